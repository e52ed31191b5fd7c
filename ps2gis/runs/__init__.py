"""Private. Joins the model and the database: start, resume, fork, list and delete runs."""
