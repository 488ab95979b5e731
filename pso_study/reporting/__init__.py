"""What every notebook needs: `parameters`, `outputs`, `tables`, `words` and one `style`.

Behind them, `resources` finds the stored data, `parameter_file` and `text_file` read a user's
files, `latex` spells out signs, and `notices` and `arithmetic` serve a notebook that runs in a
batch.
"""
