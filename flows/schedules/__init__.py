"""Run studies on their schedules, for `railsweep serve`."""
