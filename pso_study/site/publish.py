"""Moving a finished site into its folder, which may also hold the user's own files."""

import json
from pathlib import Path

from pso_study.reporting import ownership

LEDGER = ".pso-plus-site.json"


def earlier_site(out: Path) -> dict[str, str]:
    """The ledger of the site in `out`. A folder in other use is refused.

    One that is only ready for GitHub Pages is not in other use.
    """
    if not (out / LEDGER).exists():
        names = [path.name for path in out.iterdir()] if out.exists() else []
        if any(name != "CNAME" and not name.startswith(".") for name in names):
            raise ValueError(
                f"{out} holds files, and no {LEDGER} to say that they are a site's. "
                "Choose another --out, or empty the folder."
            )
        return {}
    try:
        return dict(json.loads((out / LEDGER).read_bytes()))
    except (ValueError, TypeError):
        raise ValueError(
            f"{out / LEDGER} is damaged, so the site's files cannot be told from yours. "
            "Restore it, or choose another --out."
        ) from None


def publish(site: Path, out: Path) -> list[str]:
    """Copy `site` into `out`, and remove what only the earlier site had. Returns any notes."""
    written = earlier_site(out)
    files = ownership.files_in(site)
    (site / LEDGER).write_text(json.dumps(ownership.ledger(site, files), indent=0), "utf-8")
    if not written:  # so that a first build that is cut short can be repeated
        ownership.replace({out / LEDGER: site / LEDGER}, {out / LEDGER})
    sources = {out / file: site / file for file in [*files, LEDGER]}
    ours = ownership.untouched(out, written)
    notes = ownership.replace(sources, {*ours, out / LEDGER})
    ownership.remove(ours - sources.keys(), out)
    changed = [out / file for file in written if out / file not in sources]
    stays = "is no longer part of the site. It was changed, so it stays."
    return notes + [f"{path} {stays}" for path in changed if path.exists() and path not in ours]
