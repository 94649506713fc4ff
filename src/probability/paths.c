/* Sample paths of a process's normal score on an even grid. */
#include "probability/paths.h"

#include <gsl/gsl_fft_complex.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/vector.h"

enum { AUTOMATIC_SERIES_NODES = 260, MAX_DOUBLINGS = 3 };
static const double VARIANCE_LEFT = 1e-6;
static const double EMBEDDING_ERROR = 1e-4;
static const double NO_CORRELATION = 1e-8;

static double trapezoid_weight(size_t node, size_t count)
{
    return count > 1 && (node == 0 || node == count - 1) ? 0.5 : 1;
}

/* The Karhunen-Loeve series by Nystrom's method. */
static keel_status prepare_series(keel_arena *arena, keel_path_generator *generator, keel_error *err)
{
    size_t count = generator->node_count;
    double *vectors = KEEL_NEW(arena, double, count *count);
    double *values = KEEL_NEW(arena, double, count);
    KEEL_TRY(keel_arena_check(arena, err));
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        total += trapezoid_weight(i, count);
        for (size_t j = 0; j < count; j++)
            vectors[i * count + j] = generator->correlation[i > j ? i - j : j - i] *
                                     sqrt(trapezoid_weight(i, count) * trapezoid_weight(j, count));
    }
    if (!keel_symmetric_eigen(count, vectors, values))
        return keel_fail(err, KEEL_ERR_ANALYSIS, "the Karhunen-Loeve modes could not be computed");
    size_t terms = 0;
    generator->error = 1;
    while (terms < count && generator->error > VARIANCE_LEFT && values[count - 1 - terms] > 0)
        generator->error -= values[count - 1 - terms++] / total;
    generator->term_count = terms;
    generator->terms = KEEL_NEW(arena, double, count *terms);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < terms; k++)
            generator->terms[i * terms + k] = vectors[(count - 1 - k) * count + i] *
                                              sqrt(values[count - 1 - k] / trapezoid_weight(i, count));
    keel_free(vectors);
    return KEEL_OK;
}

/* The least size from `least` on that has no prime factor above 5. */
static size_t fast_size(size_t least)
{
    for (size_t size = least;; size++) {
        size_t rest = size;
        for (size_t factor = 2; factor <= 5; factor++)
            while (rest % factor == 0) rest /= factor;
        if (rest == 1) return size;
    }
}

static void free_wavetable(void *table)
{
    gsl_fft_complex_wavetable_free(table);
}

/* `data` holds `term_count` complex numbers, and as many again as work space. */
static void transform(const keel_path_generator *generator, double *data)
{
    gsl_fft_complex_workspace work = {generator->term_count, data + 2 * generator->term_count};
    gsl_fft_complex_forward(data, 1, generator->term_count, generator->wavetable, &work);
}

static keel_status embed(keel_arena *arena, keel_path_generator *generator, size_t size, keel_error *err)
{
    double *data = KEEL_NEW(arena, double, 4 * size);
    generator->terms = KEEL_NEW(arena, double, size);
    KEEL_TRY(keel_arena_check(arena, err));
    gsl_fft_complex_wavetable *table = gsl_fft_complex_wavetable_alloc(size);
    keel_arena_defer(arena, free_wavetable, table);
    KEEL_TRY(keel_arena_check(arena, err));
    generator->wavetable = table;
    generator->term_count = size;
    for (size_t j = 0; j < size; j++) {
        double lag = generator->step * (double)(j < size - j ? j : size - j);
        data[2 * j] = 1 - keel_process_decorrelation(generator->process, lag);
    }
    transform(generator, data);
    double kept = 0;
    for (size_t j = 0; j < size; j++) kept += fmax(data[2 * j], 0);
    for (size_t j = 0; j < size; j++) generator->terms[j] = sqrt(fmax(data[2 * j], 0) / kept);
    generator->error = kept / (double)size - 1;
    keel_free(data);
    return KEEL_OK;
}

/* Circulant embedding (Wood and Chan, 1994), padded only as far as the correlation reaches. */
static keel_status prepare_embedding(keel_arena *arena, keel_path_generator *generator, keel_error *err)
{
    size_t reach = generator->node_count;
    while (reach > 1 && fabs(generator->correlation[reach - 1]) < NO_CORRELATION) reach--;
    size_t size = fast_size(generator->node_count + reach);
    KEEL_TRY(embed(arena, generator, size, err));
    for (int doubling = 1; doubling <= MAX_DOUBLINGS && generator->error > EMBEDDING_ERROR; doubling++)
        KEEL_TRY(embed(arena, generator, size << doubling, err));
    return KEEL_OK;
}

keel_status keel_path_generator_create(keel_arena *arena, keel_process process, double step,
                                       size_t node_count, keel_path_method method, keel_path_generator *out,
                                       keel_error *err)
{
    *out = (keel_path_generator){process, step, node_count,
                                 .correlation = KEEL_NEW(arena, double, node_count + 1)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t lag = 0; lag <= node_count; lag++)
        out->correlation[lag] = 1 - keel_process_decorrelation(process, step * (double)lag);
    out->reach = node_count;
    while (process.kind != KEEL_PROCESS_PULSE && out->correlation[out->reach - 1] == 0) out->reach--;
    if (isinf(keel_process_frequency(process))) return KEEL_OK;
    if (method == KEEL_PATHS_AUTOMATIC)
        method = node_count <= AUTOMATIC_SERIES_NODES ? KEEL_PATHS_KARHUNEN_LOEVE : KEEL_PATHS_CIRCULANT;
    out->method = method;
    return method == KEEL_PATHS_CIRCULANT ? prepare_embedding(arena, out, err)
                                          : prepare_series(arena, out, err);
}

static void draw_series(const keel_path_generator *generator, keel_stream stream, size_t count,
                        double *normals, double *scores)
{
    size_t terms = generator->term_count;
    keel_random_normals(stream, 0, count, terms, count, normals);
    for (size_t j = 0; j < generator->node_count; j++)
        keel_vector_combine(count, terms, generator->terms + j * terms, normals, count, scores + j * count);
}

/* The real and the imaginary part of one transform are two independent paths. */
static void draw_embedded(const keel_path_generator *generator, keel_stream stream, size_t count,
                          double *data, double *scores)
{
    size_t size = generator->term_count;
    double *normals = data + 2 * size;
    for (size_t i = 0; i < count; i += 2) {
        keel_random_normals(keel_stream_child(stream, i), 0, size, 2, size, normals);
        for (size_t k = 0; k < size; k++) {
            data[2 * k] = generator->terms[k] * normals[k];
            data[2 * k + 1] = generator->terms[k] * normals[size + k];
        }
        transform(generator, data);
        for (size_t j = 0; j < generator->node_count; j++) {
            scores[j * count + i] = data[2 * j];
            if (i + 1 < count) scores[j * count + i + 1] = data[2 * j + 1];
        }
    }
}

static void draw_markov(const keel_path_generator *generator, keel_stream stream, size_t count,
                        double *scores)
{
    double kept = generator->correlation[1];
    const double weights[] = {kept, sqrt((1 - kept) * (1 + kept))};
    keel_random_normals(stream, 0, count, generator->node_count, count, scores);
    for (size_t j = 1; j < generator->node_count; j++)
        keel_vector_combine(count, 2, weights, scores + (j - 1) * count, count, scores + j * count);
}

/* Pulses that arrive within one step wait their turn, so that none is lost for being short. */
static void draw_pulses(const keel_path_generator *generator, keel_stream stream, size_t count, double *work,
                        double *scores)
{
    double *waiting = work;
    double *uniforms = work + count;
    double mean = generator->step / generator->process.length;
    double none = exp(-mean);
    keel_random_normals(stream, 0, count, generator->node_count, count, scores);
    for (size_t j = 1; j < generator->node_count; j++) {
        keel_random_uniforms(stream, j * count, count, 1, count, uniforms);
        for (size_t i = 0; i < count; i++) {
            double term = none;
            for (int arrivals = 1; uniforms[i] > term && arrivals <= 30; arrivals++) {
                uniforms[i] -= term;
                term *= mean / arrivals;
                waiting[i]++;
            }
            if (waiting[i] > 0)
                waiting[i]--;
            else
                scores[j * count + i] = scores[(j - 1) * count + i];
        }
    }
}

keel_status keel_path_generator_draw(keel_arena *arena, const keel_path_generator *generator,
                                     keel_stream stream, size_t count, double *scores, keel_error *err)
{
    size_t width = generator->method == KEEL_PATHS_CIRCULANT ? 4 : count;
    double *work = KEEL_NEW(arena, double, (generator->term_count + 2) * width);
    KEEL_TRY(keel_arena_check(arena, err));
    if (generator->method == KEEL_PATHS_KARHUNEN_LOEVE)
        draw_series(generator, stream, count, work, scores);
    else if (generator->method == KEEL_PATHS_CIRCULANT)
        draw_embedded(generator, stream, count, work, scores);
    else if (generator->process.kind == KEEL_PROCESS_PULSE)
        draw_pulses(generator, stream, count, work, scores);
    else
        draw_markov(generator, stream, count, scores);
    keel_free(work);
    return KEEL_OK;
}

void keel_path_lift(const keel_path_generator *generator, size_t at, double rise, double *path, size_t stride)
{
    double height = path[at * stride];
    bool is_pulse = generator->process.kind == KEEL_PROCESS_PULSE;
    for (int direction = -1; direction <= 1; direction += 2)
        for (size_t lag = direction > 0; lag < generator->reach; lag++) {
            size_t j = at + (size_t)direction * lag;
            /* The nodes of one pulse are those that have its height. */
            if (j >= generator->node_count || (is_pulse && path[j * stride] != height)) break;
            path[j * stride] += rise * (is_pulse ? 1 : generator->correlation[lag]);
        }
}
