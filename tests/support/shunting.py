"""Ordered compositions by brute force: every order on every stage, run for days. No code of railsweep."""

from collections import Counter
from itertools import pairwise, product

from .railways import DAY, Leg, criteria, figures, needs


def stops_and_turns(legs, p, linked=()):
    """As (kind, arriving legs, leaving legs), by index. `linked` are given, and come first."""
    found = list(linked)
    for a, b in pairwise(range(len(legs))):
        if not legs[a].last and not any(a in ins for _, ins, _ in found):
            found.append(("stop", [a], [b]))
    for a in sorted(range(len(legs)), key=lambda index: legs[index].arrival):
        waits = []
        for b, leg in enumerate(legs):
            wait = (leg.departure - legs[a].arrival) % (DAY if p["periodic"] else 10**9)
            is_back = (leg.origin, leg.destination) == (legs[a].destination, legs[a].origin)
            if (
                is_back
                and p["turn_minutes"] <= wait <= p["turn_link_minutes"]
                and not any(b in outs for *_, outs in found)
            ):
                waits.append((wait, b))
        if waits and not any(a in ins for _, ins, _ in found):
            found.append(("turn", [a], [min(waits)[1]]))
    return found


def _ways(kind, before, after, sides):
    """Each way to pass units on, as pairs of a unit before and after. A unit is (leg, place, type)."""
    before = before[::-1] if kind == "turn" else before
    gained, (couple, uncouple) = len(after) - len(before), sides
    shifts = [0] if not gained else []
    if gained and kind in ("stop", "turn"):
        side = couple if gained > 0 else uncouple
        shifts = [gained] * (side in ("front", "either")) + [0] * (side in ("rear", "either"))
    for shift in shifts:
        pairs = [(unit, after[i + shift]) for i, unit in enumerate(before) if 0 <= i + shift < len(after)]
        if all(old[2] == new[2] for old, new in pairs):
            yield pairs


def _fleet(legs, units, kept, junctions, p):
    """Start with nothing, and buy a unit whenever none is at hand."""
    received, kind_after = set(kept.values()), {a: kind for kind, ins, _ in junctions for a in ins}
    events = []
    for unit in (unit for train in units for unit in train):
        leg, kind = legs[unit[0]], kind_after.get(unit[0])
        if unit not in received:
            events.append((leg.departure, 1, leg.origin, unit[2], -1))
        if unit not in kept:
            pause = max(p["turn_minutes"] * leg.last, p["coupling_minutes"] * bool(kind))
            events.append((leg.arrival + pause, 0, leg.destination, unit[2], 1))
    bought, balance = Counter(), Counter()
    for *_, station, name, change in events:
        balance[station, name] += change
    if not p["periodic"]:
        stock = Counter()
        for *_, station, name, change in sorted(events):
            bought[name] += stock[station, name] + change < 0
            stock[station, name] = max(0, stock[station, name] + change)
        return bought
    if any(balance.values()):
        return None
    # At midnight, a unit stands in a station, or is in a train, or is not free yet.
    for place in balance:
        levels = [0]
        for _, _, change in sorted(
            (time % DAY, order, change) for time, order, *at, change in events if tuple(at) == place
        ):
            levels.append(levels[-1] + change)
        bought[place[1]] -= min(levels)
    for unit in (unit for train in units for unit in train):
        leg, kind = legs[unit[0]], kind_after.get(unit[0])
        pause = max(p["turn_minutes"] * leg.last, p["coupling_minutes"] * bool(kind))
        pause = (legs[kept[unit][0]].departure - leg.arrival) % DAY if unit in kept else pause
        bought[unit[2]] += (leg.arrival + pause) // DAY - leg.departure // DAY
    return bought


def _runs_through(legs, units, kept):
    for first in (index for index in range(len(legs)) if legs[index - 1].last):
        aboard, index = units[first], first
        while not legs[index].last:
            index += 1
            aboard = [kept[unit] for unit in aboard if unit in kept and kept[unit][0] == index]
        if not aboard:
            return False
    return True


def every_outcome(legs, p, junctions, sides):
    """`sides`: station → (where units join, where they leave). With free coupling, the junctions are the stops."""
    types = p["unit_types"]

    def fits(leg, order):
        return sum(types[name]["carriages"] for name in order) <= min(p["max_carriages"], leg.limit or 99) and all(
            sum(types[name]["seats"][seats] for name in order) >= need for seats, need in needs(leg, p).items()
        )

    is_free, sizes = p["coupling"] == "free", range(1, 1 + p.get("max_units", 3))
    orders = [order for n in sizes for order in product(types, repeat=n) if not is_free or list(order) == sorted(order)]
    outcomes = set()
    for plan, ways in _plans(legs, [[o for o in orders if fits(leg, o)] for leg in legs], junctions, sides, is_free):
        units = [[(index, *unit) for unit in enumerate(order)] for index, order in enumerate(plan)]
        kept = dict(pair for way in ways for pair in way)
        if p["through_unit"] and not _runs_through(legs, units, kept):
            continue
        if (bought := _fleet(legs, units, kept, junctions, p)) is None:
            continue
        fleet = {name: bought[name] for name in types}
        km = sum(leg.km * types[name]["carriages"] for leg, order in zip(legs, plan, strict=True) for name in order)
        changes = sum(
            plan[ins[0]][:: -1 if kind == "turn" else 1] != plan[outs[0]]
            for kind, ins, outs in junctions
            if kind in ("stop", "turn")
        )
        outcomes.add((tuple(fleet.items()), km, changes))
    return outcomes


def best_of(outcomes, p):
    objective, ranked = p["objective"], []
    plain = p | {"objective": [name for name in objective if name != "couplings"] or ["units"]}
    for fleet, km, changes in outcomes:
        rank, found = criteria(plain, dict(fleet), km)[0], figures(plain, dict(fleet), km)
        if "couplings" in objective:
            rank.insert(objective.index("couplings"), changes)
            found["couplings"] = changes
        ranked.append((rank, found))
    return min(ranked, key=lambda pair: pair[0])[1] if ranked else None


def _plans(legs, options, junctions, sides, is_free, plan=(), ways=()):
    if len(plan) == len(legs):
        yield plan, ways
        return
    due = [junction for junction in junctions if max(junction[1] + junction[2]) == len(plan)]
    for order in options[len(plan)]:
        longer, choices = (*plan, order), []
        for kind, *both in due:
            before, after = ([(i, *unit) for i in side for unit in enumerate(longer[i])] for side in both)
            station = legs[both[0][0]].destination
            choices.append(
                list(
                    _any_staying(before, after)
                    if is_free
                    else _ways(kind, before, after, sides.get(station, ("front", "rear")))
                )
            )
        for chosen in product(*choices):
            yield from _plans(legs, options, junctions, sides, is_free, longer, (*ways, *chosen))


def _any_staying(before, after):
    names = sorted({unit[2] for unit in before})
    pairs = [
        list(zip(*([u for u in side if u[2] == name] for side in (before, after)), strict=False)) for name in names
    ]
    for counts in product(*(range(len(some) + 1) for some in pairs)):
        yield [pair for some, count in zip(pairs, counts, strict=True) for pair in some[:count]]


def branching_legs(rng):
    """Two branches combine at B, turn at C and split again. Train 1 may be the same train throughout."""
    same, start = rng.random() < 0.5, 60 * rng.choice([6, 21])
    runs = [
        (0, "D", 0, "B", 1, True),
        (1, "A", 0, "B", 1, not same),
        (1 if same else 2, "B", 2, "C", 3, True),
        (3, "C", 4, "B", 5, not same),
        (3 if same else 4, "B", 5, "A", 6, True),
        (5, "B", 6, "D", 7, True),
    ]
    legs = []
    for train, a, t, b, u, last in runs:
        demand = 0, rng.randrange(300 if "C" in a + b else 190)
        legs.append(Leg(train, a, start + 60 * t, b, start + 60 * u, rng.randint(1, 9), *demand, None, False, last))
    joined, parted = rng.sample([0, 1], 2), rng.sample([4, 5], 2)
    rows = [
        (legs[i].train, legs[2].train, "combine", place) for i, place in zip(joined, ("front", "rear"), strict=True)
    ]
    rows += [(3, legs[i].train, "split", place) for i, place in zip(parted, (1, 2), strict=True)]
    links = "".join(f"{a},{b},{kind},{place}\n" for a, b, kind, place in rows if a != b)
    return legs, [("combine", joined, [2]), ("split", [3], parted)], "from_train,to_train,kind,position\n" + links
