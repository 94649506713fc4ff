/* The Karhunen-Loeve expansion by Nystrom's method on a limited number of anchors.
 *
 * The modes reach the other points by optimal linear estimation (Li and Der Kiureghian, 1993). That is a true
 * projection of the field, so the variance that it captures is measured on the points and not estimated. */
#include "probability/field.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LEAST_ANCHORS = 1000, ANCHORS_PER_TERM = 3, FIRST_TRIAL = 40, TRIAL_GROWTH = 5, BLOCK = 128 };
/* An eigenvalue under this share of the first is rounding. */
static const double NEGLIGIBLE = 1e-12;
static const double DEFAULT_VARIANCE = 0.95, VARIANCE_SLACK = 1e-9;

static const char CORRELATIONS[] =
    "squared-exponential|exponential|matern-3/2|matern-5/2|cauchy|separable-exponential|gaussian";
static const keel_process_kind KINDS[] = {
    KEEL_PROCESS_SQUARED_EXPONENTIAL, KEEL_PROCESS_EXPONENTIAL, KEEL_PROCESS_MATERN_32,
    KEEL_PROCESS_MATERN_52,           KEEL_PROCESS_CAUCHY,      KEEL_PROCESS_EXPONENTIAL,
    KEEL_PROCESS_SQUARED_EXPONENTIAL};

const keel_option keel_field_options[] = {
    {"correlation", KEEL_OPTION_CHOICE, "squared-exponential",
     "correlation function of the underlying Gaussian field; the default is exp(-(distance/length)^2)",
     .choices = CORRELATIONS},
    {"length", KEEL_OPTION_ANY, NULL,
     "correlation length, or a list of one for each axis; the field is constant along an axis left out",
     KEEL_REQUIRED},
    {"terms", KEEL_OPTION_INTEGER, NULL, "number of Karhunen-Loeve terms, each a standard normal variable", 0,
     1, KEEL_FIELD_MAX_TERMS},
    {"variance", KEEL_OPTION_REAL, NULL,
     "in place of `terms`: the share of the variance to capture; by default 0.95", KEEL_POSITIVE, 0, 1},
    {0}};

static keel_status read_lengths(const keel_value *length, const keel_constants *constants, double lengths[3],
                                keel_error *err)
{
    bool listed = length->type == KEEL_LIST;
    if (listed && (length->count == 0 || length->count > 3))
        return keel_fail_at(err, &length->place, "give one correlation length, or one for each axis");
    for (size_t axis = 0; axis < 3; axis++) {
        lengths[axis] = INFINITY;
        if (listed && axis >= length->count) continue;
        const keel_value *item = listed ? length->items[axis] : length;
        KEEL_TRY(keel_read_real(item, "length", constants, &lengths[axis], err));
        if (!(lengths[axis] > 0))
            return keel_fail_at(err, &item->place, "a correlation length must be above 0");
    }
    return KEEL_OK;
}

keel_status keel_field_read(const keel_value *section, const keel_constants *constants, keel_field *out,
                            keel_error *err)
{
    const keel_value *variance = keel_get(section, "variance");
    if (variance && keel_get(section, "terms"))
        return keel_fail_at(err, &variance->place, "give either `terms` or `variance`, not both");
    int choice = 0;
    KEEL_TRY(keel_read_choice(keel_get(section, "correlation"), "correlation", CORRELATIONS, &choice, err));
    *out = (keel_field){.kind = KINDS[choice],
                        .separable = keel_text_is(section, "correlation", "separable-exponential"),
                        .terms = (size_t)keel_get_integer(section, "terms"),
                        .variance = variance ? keel_value_real(variance) : DEFAULT_VARIANCE,
                        .place = section->place};
    return read_lengths(keel_get(section, "length"), constants, out->lengths, err);
}

/* A point in units of the correlation lengths, with its share of the domain. */
typedef struct {
    double position[3], weight;
} field_site;

typedef struct {
    const keel_field *field;
    size_t count, weighted_count;
    field_site *sites;
    field_site *weighted; /* the sites of positive weight, in the order that splitting leaves them */
    size_t anchor_count;
    field_site *anchors;
} field_domain;

static double correlation(const keel_field *field, const field_site *a, const field_site *b)
{
    double sum = 0;
    for (int axis = 0; axis < 3; axis++) {
        double lag = a->position[axis] - b->position[axis];
        sum += field->separable ? fabs(lag) : lag * lag;
    }
    return 1 - keel_process_decorrelation((keel_process){field->kind, 1}, field->separable ? sum : sqrt(sum));
}

static field_site centroid(const field_site *sites, size_t count)
{
    if (count == 1) return sites[0];
    field_site centre = {{0}, 0};
    for (size_t i = 0; i < count; i++) centre.weight += sites[i].weight;
    for (size_t i = 0; i < count; i++)
        for (int axis = 0; axis < 3; axis++)
            centre.position[axis] += sites[i].weight / centre.weight * sites[i].position[axis];
    return centre;
}

/* A run of the weighted sites, which one anchor stands for. */
typedef struct {
    size_t first, count;
    field_site centre;
    int widest_axis;
    double scatter; /* the weighted sum of squares along that axis */
} site_cluster;

static site_cluster describe_cluster(const field_domain *domain, size_t first, size_t count)
{
    const field_site *sites = &domain->weighted[first];
    site_cluster cluster = {first, count, centroid(sites, count)};
    for (int axis = 0; axis < 3; axis++) {
        double scatter = 0;
        for (size_t i = 0; i < count; i++) {
            double lag = sites[i].position[axis] - cluster.centre.position[axis];
            scatter += sites[i].weight * lag * lag;
        }
        if (scatter > cluster.scatter) {
            cluster.scatter = scatter;
            cluster.widest_axis = axis;
        }
    }
    return cluster;
}

/* Moves the sites that lie before the centre to the front, and returns their number. */
static size_t split_cluster(field_domain *domain, const site_cluster *cluster)
{
    field_site *sites = &domain->weighted[cluster->first];
    size_t before = 0;
    for (size_t i = 0; i < cluster->count; i++) {
        if (!(sites[i].position[cluster->widest_axis] < cluster->centre.position[cluster->widest_axis]))
            continue;
        field_site kept = sites[before];
        sites[before++] = sites[i];
        sites[i] = kept;
    }
    return before;
}

/* Splits the most scattered cluster until there are `wanted`, or until each is one point. */
static keel_status place_anchors(keel_arena *arena, field_domain *domain, size_t wanted, keel_error *err)
{
    site_cluster *clusters = KEEL_NEW(arena, site_cluster, wanted);
    domain->anchors = KEEL_NEW(arena, field_site, wanted);
    KEEL_TRY(keel_arena_check(arena, err));
    size_t count = 1;
    clusters[0] = describe_cluster(domain, 0, domain->weighted_count);
    while (count < wanted) {
        site_cluster *widest = clusters;
        for (size_t i = 1; i < count; i++)
            if (clusters[i].scatter > widest->scatter) widest = &clusters[i];
        if (widest->scatter == 0) break;
        size_t before = split_cluster(domain, widest);
        if (before == 0 || before == widest->count) {
            widest->scatter = 0;
            continue;
        }
        clusters[count++] = describe_cluster(domain, widest->first + before, widest->count - before);
        *widest = describe_cluster(domain, widest->first, before);
    }
    for (size_t i = 0; i < count; i++) domain->anchors[i] = clusters[i].centre;
    domain->anchor_count = count;
    return KEEL_OK;
}

/* Row k of `*projector` takes the correlations with the anchors to mode k. Lowers `*terms` to their number.
 */
static keel_status solve_anchors(keel_arena *arena, const field_domain *domain, size_t *terms,
                                 double **projector, keel_error *err)
{
    size_t size = domain->anchor_count;
    size_t wanted = *terms < size ? *terms : size;
    double *matrix = KEEL_NEW(arena, double, size *size);
    double *values = KEEL_NEW(arena, double, size);
    double *vectors = KEEL_NEW(arena, double, size *wanted);
    lapack_int *support = KEEL_NEW(arena, lapack_int, 2 * size);
    KEEL_TRY(keel_arena_check(arena, err));
    const field_site *anchors = domain->anchors;
    /* Negated, so that the largest eigenvalues come first. */
    for (size_t i = 0; i < size; i++)
        for (size_t j = i; j < size; j++)
            matrix[i * size + j] = -sqrt(anchors[i].weight * anchors[j].weight) *
                                   correlation(domain->field, &anchors[i], &anchors[j]);
    lapack_int found = 0;
    lapack_int order = (lapack_int)size;
    if (LAPACKE_dsyevr(LAPACK_COL_MAJOR, 'V', 'I', 'L', order, matrix, order, 0, 0, 1, (lapack_int)wanted, 0,
                       &found, values, vectors, order, support) != 0)
        return keel_fail_at(err, &domain->field->place,
                            "the modes of this field could not be computed; check its length");
    for (*terms = 0; *terms < wanted && values[*terms] < NEGLIGIBLE * values[0]; ++*terms) {
        double *vector = &vectors[*terms * size];
        double scale = copysign(1 / sqrt(-values[*terms]), vector[cblas_idamax(order, vector, 1)]);
        for (size_t j = 0; j < size; j++) vector[j] *= scale * sqrt(anchors[j].weight);
    }
    *projector = vectors;
    return KEEL_OK;
}

static keel_status expand_terms(keel_arena *arena, field_domain *domain, size_t terms, keel_expansion *out,
                                keel_error *err)
{
    if ((double)terms * (double)domain->count > KEEL_FIELD_MAX_ENTRIES)
        return keel_fail_at(
            err, &domain->field->place,
            "%zu terms on %zu points are more than the %d values that a field may hold; ask for fewer", terms,
            domain->count, KEEL_FIELD_MAX_ENTRIES);
    keel_arena *scratch = keel_arena_child(arena);
    double *projector = NULL;
    size_t wanted = ANCHORS_PER_TERM * terms > LEAST_ANCHORS ? ANCHORS_PER_TERM * terms : LEAST_ANCHORS;
    KEEL_TRY(place_anchors(scratch, domain, wanted, err));
    KEEL_TRY(solve_anchors(scratch, domain, &terms, &projector, err));
    size_t size = domain->anchor_count;
    double *block = KEEL_NEW(scratch, double, BLOCK *size);
    *out = (keel_expansion){terms, KEEL_NEW(arena, double, domain->count *terms), 0};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t first = 0; first < domain->count; first += BLOCK) {
        size_t rows = domain->count - first < BLOCK ? domain->count - first : BLOCK;
        for (size_t i = 0; i < rows; i++)
            for (size_t j = 0; j < size; j++)
                block[i * size + j] =
                    correlation(domain->field, &domain->sites[first + i], &domain->anchors[j]);
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)rows, (int)terms, (int)size, 1, block,
                    (int)size, projector, (int)size, 0, &out->modes[first * terms], (int)terms);
    }
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

/* Keeps the fewest terms that capture `enough`, or all of them. */
static void truncate_expansion(const field_domain *domain, double enough, keel_expansion *expansion)
{
    size_t width = expansion->term_count;
    double shares[KEEL_FIELD_MAX_TERMS] = {0};
    for (size_t i = 0; i < domain->count; i++)
        for (size_t k = 0; k < width; k++)
            shares[k] +=
                domain->sites[i].weight * expansion->modes[i * width + k] * expansion->modes[i * width + k];
    size_t kept = 0;
    double captured = 0;
    while (kept < width && (kept == 0 || captured < enough)) captured += shares[kept++];
    for (size_t i = 1; kept < width && i < domain->count; i++)
        memmove(&expansion->modes[i * kept], &expansion->modes[i * width], kept * sizeof(double));
    expansion->term_count = kept;
    expansion->captured_variance = fmin(captured, 1);
}

static keel_status expand_to_variance(keel_arena *arena, field_domain *domain, keel_expansion *out,
                                      keel_error *err)
{
    double enough = domain->field->variance - VARIANCE_SLACK;
    for (size_t terms = FIRST_TRIAL; terms <= KEEL_FIELD_MAX_TERMS; terms *= TRIAL_GROWTH) {
        keel_free(out->modes);
        KEEL_TRY(expand_terms(arena, domain, terms, out, err));
        truncate_expansion(domain, enough, out);
        if (out->captured_variance >= enough) return KEEL_OK;
        /* The shares decrease, so their mean so far bounds what further terms can add. */
        if (out->term_count < terms || out->captured_variance / (double)terms * KEEL_FIELD_MAX_TERMS < enough)
            break;
    }
    return keel_fail_at(
        err, &domain->field->place,
        "no %d terms capture %.3g of this field's variance (%zu capture %.3g); lower `variance`, give "
        "`terms`, or check `length`",
        KEEL_FIELD_MAX_TERMS, domain->field->variance, out->term_count, out->captured_variance);
}

keel_status keel_field_expand(keel_arena *arena, const keel_field *field, size_t count, const double *points,
                              const double *weights, keel_expansion *out, keel_error *err)
{
    *out = (keel_expansion){0};
    double total = 0;
    for (size_t i = 0; i < count; i++) total += weights[i];
    if (!(total > 0) || !isfinite(total))
        return keel_fail_at(err, &field->place, "this field covers no cell that has a size");
    if (field->terms > KEEL_FIELD_MAX_TERMS)
        return keel_fail_at(err, &field->place, "a field may have at most %d terms", KEEL_FIELD_MAX_TERMS);
    keel_arena *scratch = keel_arena_child(arena);
    field_domain domain = {field, count, 0, KEEL_NEW(scratch, field_site, count),
                           KEEL_NEW(scratch, field_site, count)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++) {
        field_site *site = &domain.sites[i];
        for (size_t axis = 0; axis < 3; axis++)
            site->position[axis] = (points[3 * i + axis] - points[axis]) / field->lengths[axis];
        site->weight = weights[i] / total;
        if (site->weight > 0) domain.weighted[domain.weighted_count++] = *site;
    }
    if (field->terms == 0) {
        KEEL_TRY(expand_to_variance(arena, &domain, out, err));
    } else {
        KEEL_TRY(expand_terms(arena, &domain, field->terms, out, err));
        truncate_expansion(&domain, INFINITY, out);
    }
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
