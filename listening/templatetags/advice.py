"""Messages in the console's words.

The readers, loaders and checks also serve the commands, so their messages name command-line flags
and the settings of a study file. In the console, the same choices are fields with labels. Messages
are reworded as they are shown, so a stored job reads rightly in the console and in the API alike.
"""

import re

from django import template

register = template.Library()

_REWORDINGS = {
    r"leaving it out of paradigm\.anchors": "unticking it in the settings, under “More for MUSHRA”",
    r"load with --gain-per clip": "load the audio with “Levels” set to “Match every clip”",
    r"Load with --gain-per item": "Load it with “Levels” set to “One gain for an item's clips”",
    r"it with --by-system": "it with “Each folder is a system to compare” ticked",
    r"--gain-per (has no effect) without --by-system": (
        r"“Levels” \1 unless “Each folder is a system to compare” is ticked"
    ),
    r"say so with --reference .* under \[paradigm\]": "name it {where}",
    r"name it with --reference\. If none is, say so with --no-reference": "name it {where}",
    r"with --loudness (\S+) --reference": r"with “Loudness (LUFS)” at \1 and “Reference system” as",
    r"with --no-excerpt": "with “Excerpt length (seconds)” empty",
    r"with --no-small": "with “Small files” unticked",
    r"again with --relabel": "again with “Relabel” ticked",
    r"add --already-cut( to load them whole)?": (
        "load them whole as a stimulus set, with “The files are already cut” ticked"
    ),
    r"give it as --manifest": "load a stimulus set with that table as its “Manifest”",
    r"a file that --save wrote, from .* fit_years": "the “Fitted model” from the page of a fit",
    r"give concord analyze --paradigm KIND": (
        "which the console does not import, run concord analyze --paradigm KIND in a terminal"
    ),
}
_IN_THE_EDITOR = "in the settings, under “The originals”"
_WHEN_LOADING = "under “Reference system” when you load the set"

# Over a hundred sentences name these, each with its own grammar. So such a flag stays, with the
# value to type, and a last sentence says which field it is.
READING_FIELDS = {
    "--column": "Columns under other names",
    "--date-order": "Date order",
    "--decimal": "Decimal mark",
    "--encoding": "Encoding",
    "--ids": "Stimuli of a bare matrix",
    "--layout": "Layout",
    "--metric": "Metric",
    "--missing": "Codes for no answer",
    "--model-values": "The file holds",
    "--no-header": "The file has no header",
    "--rating-values": "High ratings mean",
    "--repeats": "Repeats",
    "--scale": "Scale",
    "--sheet": "Sheet",
    "--where": "Only rows where",
}
_FLAG = re.compile(r"(?<![^\s(])--[a-z-]+")  # after a space or bracket, and so not in a file's name


@register.filter
def for_console(message: str, kind_of_job: str = "") -> str:
    """The message with fields in place of flags, or with the field that each flag stands for.

    Args:
        message: What a service or a job said.
        kind_of_job: With "loading", the reference is named as a set's, and otherwise as a study's.
    """
    where = _WHEN_LOADING if kind_of_job == "loading" else _IN_THE_EDITOR
    for pattern, words in _REWORDINGS.items():
        message = re.sub(pattern, words.format(where=where), message)
    # A form reads one kind of file, so --model-where is the same field as --where.
    fields = {
        flag: READING_FIELDS.get(flag) or READING_FIELDS.get(flag.replace("model-", ""))
        for flag in _FLAG.findall(message)
    }
    legend = ", and ".join(f"{flag} is “{label}”" for flag, label in fields.items() if label)
    return f"{message} In the upload's form, {legend}." if legend else message
