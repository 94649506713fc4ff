# Writes the CalculiX deck of a tapered cantilever, in N and mm, with nx by ny by nz bricks.
# Keel fills in the names in angle brackets.
function node(i, j, k) { return 1 + k + (nz + 1) * (j + (ny + 1) * i) }
function share(j, n) { return (j == 0 || j == n ? 0.5 : 1) / n }
BEGIN {
    print "*NODE"
    for (i = 0; nx >= i; i++) for (j = 0; ny >= j; j++) for (k = 0; nz >= k; k++) {
        height = <h_root> + (<h_tip> - <h_root>) * i / nx
        printf "%d, %.10g, %.10g, %.10g\n", node(i, j, k), <span> * i / nx, height * (j / ny - 0.5), <b> * k / nz
    }
    print "*ELEMENT, TYPE=C3D8, ELSET=ALL"
    for (i = 0; i != nx; i++) for (j = 0; j != ny; j++) for (k = 0; k != nz; k++)
        printf "%d, %d, %d, %d, %d, %d, %d, %d, %d\n", ++cells,
            node(i, j, k), node(i + 1, j, k), node(i + 1, j + 1, k), node(i, j + 1, k),
            node(i, j, k + 1), node(i + 1, j, k + 1), node(i + 1, j + 1, k + 1), node(i, j + 1, k + 1)
    printf "*NSET, NSET=ROOT, GENERATE\n1, %d\n", node(0, ny, nz)
    printf "*NSET, NSET=TIP\n%d\n", node(nx, ny / 2, nz / 2)
    printf "*MATERIAL, NAME=STEEL\n*ELASTIC\n%.10g, %.10g\n", <E>, <nu>
    print "*SOLID SECTION, ELSET=ALL, MATERIAL=STEEL\n*BOUNDARY\nROOT, 1, 3\n*STEP\n*STATIC\n*CLOAD"
    for (j = 0; ny >= j; j++) for (k = 0; nz >= k; k++) {
        part = share(j, ny) * share(k, nz)
        printf "%d, 2, %.10g\n%d, 3, %.10g\n", node(nx, j, k), <Fy> * part, node(nx, j, k), <Fz> * part
    }
    print "*NODE PRINT, NSET=TIP\nU\n*END STEP"
}
