"""Turn feeds and counts into studies. Not public API: `railsweep import` is."""
