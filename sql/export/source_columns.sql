-- One row per column of a view of the published folder.
describe {view}
