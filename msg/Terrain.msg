# The ground's height at the nodes of a square grid, and bilinear between them. Map frame, metres.
geometry_msgs/Point origin  # The south-western node.
float64 cell_m              # From one node to the next.
uint32 columns              # Nodes in a row, from west to east.
float64[] heights_m         # Row after row, from the south. None means flat ground.
