"""What every notebook needs: `parameters`, `results`, `tables`, `words` and one `style`.

Behind `results`, `run_files` and `ownership` keep what a folder already holds, `outputs` writes a
file whole or not at all, and `provenance` records what made it. `resources` finds the stored data.
"""
