"""Write the forms on which a panel rates the items. `_read/worksheets/forms/` reads them when they come back."""
