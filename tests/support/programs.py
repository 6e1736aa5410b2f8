"""A circulation scenario's program, for the tests of the inside."""

from ortools.linear_solver.python import model_builder

from railsweep.solvers.circulation.model.formulation import formulate
from railsweep.solvers.circulation.model.needs import Needs
from railsweep.solvers.circulation.model.network import build_network
from railsweep.solvers.circulation.model.options import list_options
from railsweep.solvers.circulation.model.problem import Railway
from railsweep.solvers.circulation.model.setting import setting_of


def problem_of(timetable, scenario):
    setting = setting_of(timetable, scenario)
    network = build_network(timetable, setting)
    railway = Railway(timetable, setting, network)
    return railway, list_options(Needs(timetable, scenario), railway)


def program_of(timetable, scenario):
    return formulate(*problem_of(timetable, scenario)).program


def on_highs(text):
    """The optimum and the columns' values, or None twice if there is no solution."""
    model = model_builder.Model()
    assert model.import_from_mps_string(text)
    solver = model_builder.Solver("highs")
    solver.set_solver_specific_parameters("mip_rel_gap=0\noutput_flag=false")
    status = solver.solve(model)
    if status == model_builder.SolveStatus.INFEASIBLE:
        return None, None
    assert status == model_builder.SolveStatus.OPTIMAL
    return solver.objective_value, {column.name: round(solver.value(column)) for column in model.get_variables()}
