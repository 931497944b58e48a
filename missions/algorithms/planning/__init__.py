"""Survey planners, which choose where boats sound."""
