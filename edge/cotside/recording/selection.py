"""Which signals are scored, and the reason for each that is not."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cotside.recording.banks import INPUT, mark_inputs
from cotside.recording.chains import AUTO, CHAINS, fixed_channels
from cotside.recording.electrodes import Lead, against, could_be_eeg, parse_lead
from cotside.recording.montage import Montage, choose_montage
from cotside.recording.options import ReadOptions
from cotside.recording.polygraphy import is_polygraphy, polygraphy_rows, typed_label
from cotside.recording.readers.reader import EEG, Input
from cotside.recording.recording import Unused, exact_rate
from cotside.recording.units import is_no_voltage
from cotside.support import phrases
from cotside.support.errors import CotsideError, quoted
from cotside.support.limits import MIN_SFREQ

_UNRECOGNISED = (
    'no electrode is recognised in the label; name each with --channel-map "LABEL=C3", or leave '
    'it out with "LABEL=-"'
)


@dataclass
class SignalChoice:
    """``labels`` are what the signals are read as; ``given`` are what the user can call them."""

    given: list[str]
    labels: list[str]
    options: ReadOptions
    notes: list[str] = field(default_factory=list)
    left_out: dict[int, Unused] = field(default_factory=dict)

    @property
    def montage(self) -> Montage:
        labels = ["" if row in self.left_out else text for row, text in enumerate(self.labels)]
        if any(map(parse_lead, labels)):
            labels = [label if parse_lead(label) else "" for label in labels]
        try:
            return choose_montage(labels, self.options.montage or AUTO)
        except CotsideError:
            if (doubts := _warnings(self.left_out)) and not any(map(could_be_eeg, labels)):
                raise CotsideError(f"no EEG is left; {'; '.join(doubts)}") from None
            raise

    def leave_out(self, row: int, reason: str, *, is_doubt: bool) -> None:
        self.left_out.setdefault(row, Unused(row, self.given[row], reason, is_doubt))

    def polygraphy(self, montage: Montage) -> list[int]:
        """The signals to read after the EEG."""
        rows = polygraphy_rows(self.labels, montage) if self.options.ecg_resp else []
        return [row for row in rows if row not in self.left_out]

    def unused(self, montage: Montage) -> dict[int, Unused]:
        used = {*montage.inputs, *self.polygraphy(montage)}
        leads = {parse_lead(self.labels[row]) for row in montage.inputs}
        return {
            row: self.left_out.get(row) or Unused(row, given, *self._why_not(row, montage, leads))
            for row, given in enumerate(self.given)
            if row not in used
        }

    def warnings(self, montage: Montage) -> list[str]:
        rows = (row for row in range(len(self.labels)) if row not in self.left_out)
        copies = Counter(parse_lead(self.labels[row]) for row in rows)
        used = {parse_lead(self.labels[row]) for row in montage.inputs}
        repeats = sorted(
            f"{copies[lead]} signals are labelled {lead}; the first was used"
            for lead in used
            if lead and copies[lead] > 1
        )
        if absent := [channel.name for channel in montage.channels if channel.is_absent]:
            repeats.append(f"the model reads {', '.join(absent)}, which this recording cannot give")
        return [*self.notes, *repeats, *_warnings(self.unused(montage))]

    def _why_not(self, row: int, montage: Montage, used: set[Lead | None]) -> tuple[str, bool]:
        """The reason, and whether it needs a warning that ``warnings`` does not give already."""
        label = self.labels[row]
        lead = parse_lead(label)
        if lead is None:
            if not could_be_eeg(label):
                return "not EEG", False
            if label in montage.ch_names:
                return "an earlier signal has the same label", True
            return _UNRECOGNISED, True
        if lead in used:
            return "an earlier signal has the same label", False
        if lead.electrode == lead.reference:
            return "an electrode less itself", False
        if fixed_channels(montage.name):
            return "not among the model's channels", False
        if self.options.montage in CHAINS:
            return f"not in the {montage.name} montage, which was asked for", True
        return "other signals give the same electrodes", True


def select(inputs: Sequence[Input], options: ReadOptions) -> SignalChoice:
    """By what the recording and the user's map say. A map overrules a stated type."""
    given = [signal.label or f"#{row + 1}" for row, signal in enumerate(inputs)]
    selection = SignalChoice(given, mark_inputs(given), options)
    mapped = _mapped(given, options.channel_map, selection.notes)
    for row, signal in enumerate(inputs):
        label = mapped.get(row, selection.labels[row])
        if row in mapped and not label.strip(" -"):
            selection.leave_out(row, "left out by the channel map", is_doubt=False)
        elif signal.flaw:
            selection.leave_out(row, signal.flaw, is_doubt=could_be_eeg(label))
        elif signal.kind != EEG and row not in mapped:
            is_electrode, label = bool(parse_lead(label)), typed_label(label, signal.kind)
            if not label:
                reason = f"its stated type is {quoted(signal.kind)}"
                selection.leave_out(row, reason, is_doubt=is_electrode)
        selection.labels[row] = label
    _leave_out_other_quantities(inputs, selection)
    _apply_references(inputs, selection)
    _leave_out_slow(inputs, selection)
    return selection


def _mapped(given: list[str], channel_map: Mapping[str, str], notes: list[str]) -> dict[int, str]:
    """The new name of each signal that the map names, by its label or by its place, as ``#3``."""
    names: dict[int, str] = {}
    for label, name in channel_map.items():
        if name.strip(" -") and not (parse_lead(name) or is_polygraphy(name)):
            raise CotsideError(
                f"the channel map turns {quoted(label)} into {quoted(name)}, which is no "
                'electrode; use names such as "C3", "C3-P3", "ECG" or "Resp"'
            )
        key = label.strip().casefold()
        rows = [
            row
            for row, own in enumerate(given)
            if key in (own.casefold(), INPUT + own.casefold(), f"#{row + 1}")
        ]
        if not rows:
            notes.append(f"the channel map names {quoted(label)}, which is not in the recording")
        names |= dict.fromkeys(rows, name)
    return names


def _electrode_rows(selection: SignalChoice) -> list[int]:
    labels = enumerate(selection.labels)
    return [row for row, label in labels if parse_lead(label) and row not in selection.left_out]


def _leave_out_other_quantities(inputs: Sequence[Input], selection: SignalChoice) -> None:
    """Such as impedances under the electrodes' names. If all are so, ``--unit`` may overrule it."""
    rows = _electrode_rows(selection)
    others = [row for row in rows if is_no_voltage(inputs[row].unit)]
    for row in [] if others == rows and selection.options.unit else others:
        reason = f"its unit, {quoted(inputs[row].unit)}, is no voltage"
        selection.leave_out(row, reason, is_doubt=True)


def _apply_references(inputs: Sequence[Input], selection: SignalChoice) -> None:
    """One that all share and that is no electrode, such as "average", changes nothing."""
    rows = _electrode_rows(selection)
    stated = {inputs[row].reference.casefold() for row in rows}
    if len(stated) > 1 or any(map(parse_lead, stated)):
        for row in rows:
            selection.labels[row] = against(selection.labels[row], inputs[row].reference)


def _leave_out_slow(inputs: Sequence[Input], selection: SignalChoice) -> None:
    """Breathing is slow, and may be sampled slowly."""
    slow = [row for row, signal in enumerate(inputs) if signal.sfreq < MIN_SFREQ]
    eeg = [row for row, label in enumerate(selection.labels) if parse_lead(label)]
    if eeg and set(eeg) <= set(slow):
        exact_rate(inputs[eeg[0]].sfreq)
    for row in slow:
        label = selection.labels[row]
        if row in eeg:
            selection.notes.append(
                f"{quoted(label)} is slower than {MIN_SFREQ} Hz and was left out"
            )
        if not (is_polygraphy(label) and inputs[row].sfreq):
            selection.leave_out(row, f"slower than {MIN_SFREQ} Hz", is_doubt=False)


def _warnings(unused: Mapping[int, Unused]) -> list[str]:
    labels = defaultdict(list)
    for each in unused.values():
        if each.is_doubt:
            labels[each.reason].append(each.label)
    return [f"not scored: {phrases.listed(names)} ({reason})" for reason, names in labels.items()]
