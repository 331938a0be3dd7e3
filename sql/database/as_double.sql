-- One column: a double, as it is.
{column}
