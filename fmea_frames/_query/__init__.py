"""SQL over a published folder: the views, the example questions, and the formats of an answer."""
