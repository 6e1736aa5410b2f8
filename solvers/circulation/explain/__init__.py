"""Why a scenario has no plan, and why it needs its fleet."""
