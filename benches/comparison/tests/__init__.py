"""Run these with `python3 -m unittest` in the folder above. `$N3FLOW` names the binary, for those that need it."""
