"""What a sweep shows in the Prefect UI."""
