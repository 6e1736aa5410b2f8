"""One self-contained HTML page about a study's latest completed run."""
