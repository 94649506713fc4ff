# Reads lines of "name value", and prints the buckling load of a pinned column.
{ value[$1] = $2 }
END {
    pi = atan2(0, -1)
    printf "critical load = %.12g\n", pi ^ 2 * value["young"] * value["inertia"] / value["length"] ^ 2
}
