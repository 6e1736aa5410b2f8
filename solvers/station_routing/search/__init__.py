"""The methods that find the best choice of routes, or a better one."""
