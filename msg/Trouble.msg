# Something that needs a person, for as long as it is listed.
string key   # A short fixed word, such as "dock". It stays the same while the text changes.
string text
