"""What every other part uses: the clock, errors, files, logs, settings and plug-in loading."""
