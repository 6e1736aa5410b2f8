import polars as pl
import pytest

from railsweep.solvers.shared.graph import read_graph


@pytest.mark.parametrize(
    ("links", "more", "names"),
    [
        ([("10", "9"), ("2", "10"), ("7", None)], ["30", "2"], ["2", "7", "9", "10", "30"]),
        ([("1", "01"), ("+1", "0")], [], ["0", "1", "01", "+1"]),
        ([("1", "1.0"), ("1 ", "1e0")], [], ["1", "1 ", "1.0", "1e0"]),
        ([("2", str(10**15))], [], ["2", str(10**15)]),
        ([("1", "2")], ["Yard"], ["1", "2", "Yard"]),
        ([("P10", "P9")], ["p9"], ["P9", "P10"]),
    ],
)
def test_places_keep_their_names_and_count_upwards(links, more, names):
    frame = pl.DataFrame(links, {"origin": pl.String, "destination": pl.String}, orient="row")
    graph = read_graph(frame, [], pl.Series(more, dtype=pl.String))
    assert graph.names.to_list() == names
    found = [(names[tail], names[head]) for tail, head in zip(graph.tails, graph.heads, strict=True)]
    assert found == [links[row] for row in graph.rows]
    assert set(found) == {link for link in links if link[1]}
