"""`make site`: the stored notebooks and the docs as static pages. docs/teaching.md describes it.

Sphinx writes the pages, MyST-NB reads the notebooks and Furo is the theme. `contents` finds the
pages and their order, and `build` runs Sphinx. As each page is written, `folding` hides its set-up
code, `links` points its links into the site, `files` makes a page for each other file that they
name, `player` turns each GIF into a player, `explorer` draws the runs that a reader can choose
among, and `results` offers the CSV files. `publish` moves the site into the user's folder.
"""
