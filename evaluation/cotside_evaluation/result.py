"""An evaluation, as ``cotside.evaluate`` returns it."""

from pathlib import Path

from cotside.support.notebook import html_table
from cotside_evaluation.measures.comparison import Comparison
from cotside_evaluation.measures.experts import NonInferiority
from cotside_evaluation.measures.metrics import METRICS
from cotside_evaluation.measures.resampling import Estimate
from cotside_evaluation.measures.summary import Evaluation
from cotside_evaluation.output import REPORT_FILE, differences, print_evaluation


class EvaluationResult:
    """What ``evaluate`` found. ``metrics.json`` in the report's folder has all of it, and more.

    Attributes:
        metrics: For each model, method and folder of predictions, its figures by name, such as
            ``auroc``. Each has a ``value``, the ``low`` and ``high`` ends of its 95% interval,
            and perhaps a ``caution``. A figure that cannot be had has the value None.
        comparisons: For each pair, ``first`` and ``second``, the ``auroc_difference`` with
            ``p_patients``, and the ``mcc_difference``.
        non_inferiority: Where there are several readers, whether each is as good as one of them:
            ``passes`` (None with too little data), ``margin``, ``change`` and a ``sentence``.
        warnings: Reasons to doubt the figures.
        report: The page with every figure and the curves.
    """

    def __init__(self, evaluation: Evaluation, folder: Path) -> None:
        self._evaluation = evaluation
        self.metrics: dict[str, dict[str, Estimate]] = {
            name: system.metrics for name, system in evaluation.systems.items()
        }
        self.comparisons: tuple[Comparison, ...] = evaluation.comparisons
        self.non_inferiority: dict[str, NonInferiority] = {
            name: system.agreement.non_inferiority
            for name, system in evaluation.systems.items()
            if system.agreement
        }
        self.warnings: tuple[str, ...] = evaluation.warnings
        self.report: Path = folder / REPORT_FILE

    def show(self) -> None:
        """Print what ``cotside evaluate`` prints."""
        print_evaluation(self._evaluation)

    def __repr__(self) -> str:
        each = (f"{name}: AUROC {own['auroc'].text()}" for name, own in self.metrics.items())
        return f"<EvaluationResult {'; '.join(each) or self.report}>"

    def _repr_html_(self) -> str:
        evaluation, rows = self._evaluation, [["", *self.metrics]]
        for key, metric in METRICS.items() if self.metrics else ():
            found = (own[key] for own in self.metrics.values())
            cells = [each.text(metric.form) + " †" * bool(each.caution) for each in found]
            rows.append([f"{metric.group}: {metric.title}", *cells])
        notes = [
            *differences(evaluation),
            *(f"{name}: {each.sentence}" for name, each in self.non_inferiority.items()),
            *(f"{warning}." for warning in self.warnings),
            f"In brackets are 95% intervals. A † marks a doubt, which {self.report} explains.",
        ]
        tables = (html_table(t.title, t.grid(), [t.note]) for t in evaluation.paper_tables)
        return html_table(evaluation.design, rows, notes) + "".join(tables)
