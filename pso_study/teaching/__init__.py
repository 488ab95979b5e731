"""What a class uses: the `lesson`, the `animation` of a run, and the `exercises`."""
