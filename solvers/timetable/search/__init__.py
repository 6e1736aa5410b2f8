"""The methods that find a timetable, improve it, and bound its slack."""
