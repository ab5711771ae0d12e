"""Showing an evaluation: ``metrics.json``, the report and the console."""

from functools import partial
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cotside.report.html import template
from cotside.report.images import embedded
from cotside.support.console import complain, say, show_table
from cotside.support.files import staged
from cotside.support.stored import encode_document
from cotside_evaluation.measures.metrics import METRICS
from cotside_evaluation.measures.summary import FORMAT_VERSION, Evaluation, SystemResult

METRICS_FILE, REPORT_FILE = "metrics.json", "report.html"
_FEW_SYSTEMS = 4
_LINE_STYLES = ("-", "--", "-.", ":")


def write_evaluation(evaluation: Evaluation, folder: Path) -> None:
    has_curves = any(system.curves.sensitivity for system in evaluation.systems.values())
    page = template("cotside_evaluation", "evaluation.html").render(
        evaluation=evaluation,
        catalogue=METRICS,
        curves=embedded(partial(_draw_curves, evaluation=evaluation)) if has_curves else None,
    )
    with staged(folder / METRICS_FILE) as metrics, staged(folder / REPORT_FILE) as report:
        metrics.write_bytes(encode_document(evaluation, FORMAT_VERSION))
        report.write_text(page, encoding="utf-8")


def print_evaluation(evaluation: Evaluation) -> None:
    """Of many systems in a paper's tables, those tables alone; the report has the rest."""
    say(evaluation.design)
    is_brief = bool(evaluation.paper_tables) and len(evaluation.systems) > _FEW_SYSTEMS
    for name, system in () if is_brief else evaluation.systems.items():
        say()
        say(f"{name}, with 95% intervals from resampling patients")
        rows, group = [], ""
        for key, metric in METRICS.items():
            found = system.metrics[key]
            rows.append(
                (
                    metric.group * (metric.group != group),
                    metric.title,
                    found.text(metric.form),
                    found.doubt,
                )
            )
            group = metric.group
        show_table(rows)
        if system.agreement:
            say(f"  {system.agreement.non_inferiority.sentence}")
    if (lines := differences(evaluation)) and not is_brief:
        for line in ("", *lines):
            say(line)
    for table in evaluation.paper_tables:
        say()
        say(table.title)
        show_table(table.grid())
        say(f"  {table.note}")
    say()
    for warning in evaluation.warnings:
        complain("warning", warning)


def differences(evaluation: Evaluation) -> list[str]:
    """By AUROC; or by their events, if one of a pair has nothing else."""
    lines = []
    for each in evaluation.comparisons:
        pair = f"{each.first} less {each.second}"
        if each.auroc_difference is not None:
            p_value = "undefined" if each.p_patients is None else f"{each.p_patients:.2g}"
            lines.append(f"AUROC of {pair}: {each.auroc_difference:+.3f}, p = {p_value} by patient")
        elif each.mcc_difference and each.mcc_difference.value is not None:
            lines.append(f"Matthews correlation of {pair}: {each.mcc_difference.text('+.3f')}")
    return lines


def _draw_curves(figure: Figure, evaluation: Evaluation) -> None:
    figure.set_size_inches(11, 4.9)
    figure.set_layout_engine("constrained")
    roc, precision_recall = figure.subplots(1, 2)
    roc.plot([0, 1], [0, 1], color="#c9ced4", linewidth=1)
    for index, (name, system) in enumerate(evaluation.systems.items()):
        if not system.curves.sensitivity:
            _draw_point(roc, name, system)
            continue
        curves, style = system.curves, _LINE_STYLES[index % len(_LINE_STYLES)]
        label = f"{name}: {system.metrics['auroc'].text()}".replace("$", r"\$")
        (line,) = roc.plot(curves.false_positive_rate, curves.sensitivity, style, label=label)
        precision_recall.step(curves.sensitivity, curves.precision, style, color=line.get_color())
        sensitivity, specificity = (system.metrics[k].value for k in ("sensitivity", "specificity"))
        if sensitivity is not None and specificity is not None:
            roc.plot(1 - specificity, sensitivity, "o", color=line.get_color())
    roc.set(title="ROC", xlabel="1 − specificity", ylabel="Sensitivity")
    if len(evaluation.systems) <= _FEW_SYSTEMS:
        roc.legend(loc="lower right", frameon=False, title="AUROC")
    else:
        figure.legend(loc="outside right upper", frameon=False, title="AUROC", fontsize=8)
    precision_recall.set(
        title="Precision–recall", xlabel="Recall (sensitivity)", ylabel="Precision"
    )
    for axes in (roc, precision_recall):
        axes.set(xlim=(-0.01, 1.01), ylim=(-0.01, 1.01))
        axes.spines[["top", "right"]].set_visible(False)


def _draw_point(roc: Axes, name: str, system: SystemResult) -> None:
    """Events alone have no curve."""
    sensitivity, specificity = (system.metrics[k].value for k in ("sensitivity", "specificity"))
    if sensitivity is not None and specificity is not None:
        roc.plot(1 - specificity, sensitivity, "D", label=f"{name}: none".replace("$", r"\$"))
