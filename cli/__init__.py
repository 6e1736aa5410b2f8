"""The `railsweep` command."""

try:
    from .main import main
except KeyboardInterrupt:
    raise SystemExit(130) from None

__all__ = ["main"]
