# Chooses among the joint positions that reach one pose. ANY keeps the arm's present side.
uint8 ANY=0
uint8 RIGHT=1
uint8 LEFT=2
uint8 ABOVE=1
uint8 BELOW=2
uint8 NO_FLIP=1
uint8 FLIP=2

uint8 hand
uint8 elbow
uint8 wrist
# The controller's turn counts or flags, one per joint from the first. Empty means none.
int32[] turns
