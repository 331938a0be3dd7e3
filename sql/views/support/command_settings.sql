-- Standard output holds only the answer, and a table's name never means one of the command's Python variables.
set enable_progress_bar = false;
set python_enable_replacements = false;
