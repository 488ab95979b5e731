"""`make site`: the stored notebooks and the docs as static pages. docs/teaching.md describes it.

Sphinx writes the pages, MyST-NB reads the notebooks and Furo is the theme, as `conf` sets out.
`contents` finds the pages and their order, `sources` copies them for Sphinx, and `build` runs it.
As each page is written, `player` turns each GIF into a player, and `explorer` draws the runs that
a reader can choose among. `descriptions` has the words for files, figures and the search, and
`archive` packs the code. `publish` moves the site into the user's folder.
"""
