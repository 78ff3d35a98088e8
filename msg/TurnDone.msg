# Internal. A node hands the simulated clock back, or joins it.
string node
bool joining        # `topics` then lists what the node listens to.
float64 wake_s      # When it next needs a turn, if no mail comes.
string[] topics     # One topic name for each message that it sent.
string[] overheard  # On joining: topics whose messages can wait for its next turn.
