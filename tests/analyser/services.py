"""The services that stand beside a window's connection."""

from ui.analyser.applied_calibration import AppliedCalibration
from ui.analyser.commands import AnalyserCommands


def applied_of(connection):
    return connection.workspace.service(AppliedCalibration)


def commands_of(connection):
    return connection.workspace.service(AnalyserCommands)
