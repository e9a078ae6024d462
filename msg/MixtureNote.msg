# More about one Mixture.

# That of the mixture's target.
string id
# From 0 to 1: the probability that the road user is there at all.
float64 existence 1.0
# Nobody has seen it: it stands for whoever may be in a place that is out of sight.
bool hidden
# [J], or empty. For people: what each mode does, such as "turning left".
string[] intentions
