"""One module for each part of the desk. `ADMINS` lists the models that a module shows."""
