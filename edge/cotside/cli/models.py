"""``cotside models``."""

import click

_ADVICE = {
    "default": "Choose this one, unless you study one of the others.",
    "statenet": "STATENet, of Li et al. (2023). To compare with it, or for a second opinion.",
    "cnn-rf": "The pruned CNN with a forest, of Ansari et al. (2019). The fewest weights.",
}
_COLUMNS = {
    "parameters": ("Weights", ",.0f"),
    "cross_validated_auroc_18_channels": ("AUROC, newborns", ".2f"),
    "cross_validated_auroc_within_a_child": ("AUROC, a child", ".2f"),
    "cross_validated_alarms_an_hour_in_healthy_infants": ("Alarms an hour", ".2f"),
}


@click.command()
def models() -> None:
    """List the models that come with cotside, and say which to choose."""
    from cotside.model.bundle import BUNDLED, read_bundle
    from cotside.support import phrases
    from cotside.support.console import say, show_facts, show_table

    rows = [["--model", "Size", *(title for title, _ in _COLUMNS.values())]]
    for name, path in BUNDLED.items():
        results = read_bundle(path).manifest.results
        figures = (format(results[key], form) for key, (_, form) in _COLUMNS.items())
        rows.append([name, phrases.size(path.stat().st_size), *figures])
    show_table(rows)
    say()
    show_facts(_ADVICE)
    say()
    say("The figures are cross-validated by patient, and the alarms are in healthy older infants.")
    say("Expect lower AUROCs in new newborns. For more on one, run: cotside info NAME")
