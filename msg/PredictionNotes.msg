# More about the mixtures in the Prediction of the same stamp. It is sent just before that.
# A mixture without a note is of a road user who has been seen, and is certain to exist.

# stamp: that of the Prediction.
# frame_id: not used.
std_msgs/Header header

MixtureNote[] notes
