"""The remote commands of the Yamaha RCX340 and RCX240, and of the Omron YRC."""
