"""A circulation scenario's program, for the tests of the inside."""

from railsweep.solvers.circulation.model.formulation import formulate
from railsweep.solvers.circulation.model.needs import Needs
from railsweep.solvers.circulation.model.network import build_network
from railsweep.solvers.circulation.model.options import list_options
from railsweep.solvers.circulation.model.problem import Railway
from railsweep.solvers.circulation.model.setting import setting_of


def problem_of(timetable, scenario):
    setting = setting_of(timetable, scenario)
    network = build_network(timetable, setting)
    return Railway(timetable, setting, network), list_options(Needs(timetable, scenario), network)


def program_of(timetable, scenario):
    return formulate(*problem_of(timetable, scenario)).program
