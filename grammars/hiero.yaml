# Full Hiero (Chiang 2007): rules nest to any depth.
version: 1
