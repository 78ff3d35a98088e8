# The scenario as it now stands, after an edit, or when an area has closed or opened.
builtin_interfaces/Time stamp
string document  # The whole scenario, as JSON.
string[] closed  # The names of the areas that are closed now.
