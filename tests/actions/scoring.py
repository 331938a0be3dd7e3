import warnings

import fmea_frames as ff

REVISED = "revised_severity revised_occurrence revised_detection revised_rpn revised_action_priority"


def scored(source, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return ff.score(source, methods="rpn", **keywords)


def shown(actions, columns):
    """With dates as text."""
    return actions.cast({"due_date": str}).select(columns.split()).rows()
