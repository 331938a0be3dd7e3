-- The schema for what the views need and their users do not.
use pinned;
