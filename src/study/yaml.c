/* Building the tree from libfyaml's events, within the limits on nesting and aliases. */
#include "study/yaml.h"

#include <libfyaml.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"

enum { MOST_ALIASED_VALUES = 300000, MOST_ALIASED_BYTES = 32 << 20 };

typedef struct {
    keel_arena *arena;
    const keel_file *file;
    struct fy_diag *diagnostics;
    struct fy_parser *parser;
    struct fy_event *event;
    keel_value *anchors;
    size_t values, aliased_values, aliased_bytes;
    keel_error *err;
} reader;

static void close_reader(void *resource)
{
    reader *r = resource;
    if (r->event) fy_parser_event_free(r->parser, r->event);
    fy_parser_destroy(r->parser);
    fy_diag_destroy(r->diagnostics);
}

static keel_place place_of(const reader *r)
{
    const struct fy_mark *mark = fy_event_start_mark(r->event);
    return mark ? (keel_place){r->file->path, mark->line + 1, mark->column + 1} : (keel_place){r->file->path};
}

static keel_status advance(reader *r)
{
    if (r->event) fy_parser_event_free(r->parser, r->event);
    r->event = fy_parser_parse(r->parser);
    if (r->event) return KEEL_OK;
    void *position = NULL;
    const struct fy_diag_error *fault = fy_diag_errors_iterate(r->diagnostics, &position);
    keel_place place = {r->file->path, fault ? fault->line : 1, fault ? fault->column : 1};
    const char *line = r->file->data;
    for (int i = 1; i < place.line && strchr(line, '\n'); i++) line = strchr(line, '\n') + 1;
    if (memmem(line, strcspn(line, "\n"), ":\u00a0", strlen(":\u00a0")))
        return keel_fail_at(r->err, &place, "a no-break space follows the colon; use an ordinary space");
    return keel_fail_at(
        r->err, &place,
        "this is not valid YAML (%s); check the indentation and the brackets, and put quotes round "
        "text that holds ': ' or starts with a symbol",
        fault ? fault->msg : "unreadable text");
}

/* Finds what libfyaml would take long over, or explain badly: tab indents and runs of opening brackets. */
static keel_status scan(const keel_file *file, keel_error *err)
{
    keel_place place = {file->path, 1, 1};
    for (const char *line = file->data; *line; place.line++) {
        size_t length = strcspn(line, "\n");
        size_t indent = strspn(line, " \t");
        size_t spaces = strspn(line, " ");
        place.column = (int)spaces + 1;
        if (spaces < indent && indent < length && line[indent] != '#')
            return keel_fail_at(err, &place,
                                "this line is indented with a tab, whose width is ambiguous; use spaces");
        if (!strncmp(line + spaces, "\u00a0", 2))
            return keel_fail_at(err, &place,
                                "this line is indented with a no-break space; use ordinary spaces");
        int depth = 0;
        for (size_t i = indent; i < length && line[indent] != '#'; i++) {
            depth += (line[i] == '[' || line[i] == '{') - (line[i] == ']' || line[i] == '}');
            place.column = (int)i + 1;
            if (depth > 8 * KEEL_DEEPEST_YAML)
                return keel_fail_at(err, &place, "the study is nested deeper than the limit of %d levels",
                                    KEEL_DEEPEST_YAML);
        }
        line += length + (line[length] == '\n');
    }
    return KEEL_OK;
}

/* Counts an alias's copy against the limits before it is made. */
static bool fits(reader *r, const keel_value *value, int depth)
{
    r->aliased_bytes += (value->text ? strlen(value->text) : 0) + (value->key ? strlen(value->key) : 0);
    if (++r->aliased_values > MOST_ALIASED_VALUES || r->aliased_bytes > MOST_ALIASED_BYTES ||
        depth > KEEL_DEEPEST_YAML)
        return false;
    for (size_t i = 0; i < value->count; i++)
        if (!fits(r, value->items[i], depth + 1)) return false;
    return true;
}

static keel_status copy_counted(reader *r, keel_value *target, const keel_value *source, int depth,
                                keel_place place)
{
    if (!fits(r, source, depth))
        return keel_fail_at(
            r->err, &place,
            "anchors and aliases go past the limit of %d values or %d levels; write less through them",
            MOST_ALIASED_VALUES, KEEL_DEEPEST_YAML);
    keel_value_assign(target, source);
    return keel_arena_check(r->arena, r->err);
}

static keel_status read_alias(reader *r, keel_value *out, int depth)
{
    keel_place place = out->place;
    const char *name = fy_token_get_text0(r->event->alias.anchor);
    const keel_value *anchored = keel_get(r->anchors, name);
    if (!anchored)
        return keel_fail_at(r->err, &place, "there is no anchor '&%s' before this alias; define it first",
                            name);
    return copy_counted(r, out, anchored, depth, place);
}

static void read_scalar(const reader *r, keel_value *out)
{
    const char *text = fy_token_get_text0(r->event->scalar.value);
    bool is_plain = !r->event->scalar.value || fy_token_scalar_style(r->event->scalar.value) == FYSS_PLAIN;
    if (is_plain && (!text || !text[0] || !strcmp(text, "~") || !strcmp(text, "null"))) return;
    out->type = KEEL_TEXT;
    out->text = keel_strdup(r->arena, text ? text : "");
}

static bool is_unclosed(const keel_value *value)
{
    int depth = 0;
    for (const char *c = value->text; c && *c && depth >= 0; c++) depth += (*c == '(') - (*c == ')');
    return depth > 0;
}

/* Between brackets YAML cuts `max(a, b)` at its comma. Nothing else could be meant, so the pieces are joined.
 */
static bool continues_formula(const keel_value *parent, const keel_value *piece)
{
    enum { LONGEST_JOINED = 2000 };
    keel_value *last = parent->count > 0 ? parent->items[parent->count - 1] : NULL;
    if (!last || !last->text || !piece->text || strlen(last->text) > LONGEST_JOINED || !is_unclosed(last))
        return false;
    const char *joined = keel_format(last->arena, "%s, %s", last->text, piece->text);
    keel_free((char *)last->text);
    last->text = joined;
    return true;
}

static keel_status read_node(reader *r, keel_value *out, int depth);

static keel_status read_list(reader *r, keel_value *out, int depth)
{
    out->type = KEEL_LIST;
    bool in_brackets = fy_event_get_node_style(r->event) == FYNS_FLOW;
    for (;;) {
        KEEL_TRY(advance(r));
        if (r->event->type == FYET_SEQUENCE_END) return KEEL_OK;
        keel_value piece = {.text = r->event->type == FYET_SCALAR ? fy_token_get_text0(r->event->scalar.value)
                                                                  : NULL};
        if (!in_brackets || !continues_formula(out, &piece))
            KEEL_TRY(read_node(r, keel_set(out, NULL, KEEL_NULL), depth + 1));
    }
}

static keel_status check_key(const reader *r, const keel_value *map, const keel_value *key, bool has_value)
{
    if (key->type != KEEL_TEXT)
        return keel_fail_at(r->err, &key->place, "a key must be a name; write name: value");
    const keel_value *last = map->count > 0 ? map->items[map->count - 1] : NULL;
    double number;
    if (!has_value && last && keel_parse_real(last->text, &number) && keel_parse_real(key->text, &number))
        return keel_fail_at(r->err, &last->place,
                            "the comma in '%s,%s' is ambiguous: it may be a decimal comma; write a decimal "
                            "point, and no thousands separator",
                            last->text, key->text);
    const keel_value *earlier = keel_get(map, key->text);
    if (!earlier) return KEEL_OK;
    return keel_fail_at(r->err, &key->place, "'%s' is given twice, here and on line %d; remove or rename one",
                        key->text, earlier->key_place.line);
}

/* `<<: *defaults` adds the keys that the map does not give itself. */
static keel_status merge(const reader *r, keel_value *map)
{
    const keel_value *merged = keel_get(map, "<<");
    if (!merged) return KEEL_OK;
    size_t count = merged->type == KEEL_LIST ? merged->count : 1;
    for (size_t i = 0; i < count; i++) {
        const keel_value *source = merged->type == KEEL_LIST ? merged->items[i] : merged;
        if (source->type != KEEL_MAP)
            return keel_fail_at(r->err, &merged->key_place, "'<<' merges maps; write <<: *anchor");
        for (size_t k = 0; k < source->count; k++)
            if (!keel_get(map, source->items[k]->key))
                keel_set_copy(map, source->items[k]->key, source->items[k]);
    }
    keel_remove(map, "<<");
    return KEEL_OK;
}

static keel_status read_map(reader *r, keel_value *out, int depth)
{
    out->type = KEEL_MAP;
    for (;;) {
        KEEL_TRY(advance(r));
        if (r->event->type == FYET_MAPPING_END) return merge(r, out);
        keel_value key = {.arena = r->arena};
        KEEL_TRY(read_node(r, &key, depth + 1));
        KEEL_TRY(advance(r));
        bool has_value =
            r->event->type != FYET_SCALAR || fy_token_get_text_length(r->event->scalar.value) > 0;
        if (!has_value && continues_formula(out, &key)) continue;
        KEEL_TRY(check_key(r, out, &key, has_value));
        keel_value *item = keel_set(out, key.text, KEEL_NULL);
        KEEL_TRY(read_node(r, item, depth + 1));
        item->key_place = key.place;
        if (item->type == KEEL_NULL || item->place.line == 0) item->place = key.place;
        keel_free((char *)key.text);
    }
}

static struct fy_token *anchor_of(const struct fy_event *event)
{
    if (event->type == FYET_SCALAR) return event->scalar.anchor;
    if (event->type == FYET_MAPPING_START) return event->mapping_start.anchor;
    return event->type == FYET_SEQUENCE_START ? event->sequence_start.anchor : NULL;
}

static keel_status read_node(reader *r, keel_value *out, int depth)
{
    if (!out) return keel_fail(r->err, KEEL_ERR_SYSTEM, "out of memory while reading the study");
    out->place = out->key_place = place_of(r);
    if (depth > KEEL_DEEPEST_YAML)
        return keel_fail_at(r->err, &out->place, "the study is nested deeper than the limit of %d levels",
                            KEEL_DEEPEST_YAML);
    if (++r->values > KEEL_MOST_YAML_VALUES)
        return keel_fail_at(
            r->err, &out->place,
            "the study has more than the limit of %d keys and values; put a large model in a mesh or a deck",
            KEEL_MOST_YAML_VALUES);
    const char *anchor =
        anchor_of(r->event) ? keel_strdup(r->arena, fy_token_get_text0(anchor_of(r->event))) : NULL;
    if (r->event->type == FYET_ALIAS)
        KEEL_TRY(read_alias(r, out, depth));
    else if (r->event->type == FYET_MAPPING_START)
        KEEL_TRY(read_map(r, out, depth));
    else if (r->event->type == FYET_SEQUENCE_START)
        KEEL_TRY(read_list(r, out, depth));
    else
        read_scalar(r, out);
    if (anchor) KEEL_TRY(copy_counted(r, keel_set(r->anchors, anchor, KEEL_NULL), out, 0, out->place));
    return keel_arena_check(r->arena, r->err);
}

static keel_status read_stream(reader *r, keel_value *root)
{
    for (;;) {
        KEEL_TRY(advance(r));
        enum fy_event_type type = r->event->type;
        if (type == FYET_STREAM_END) break;
        if (type == FYET_STREAM_START || type == FYET_DOCUMENT_START || type == FYET_DOCUMENT_END) continue;
        keel_value second = {.arena = r->arena};
        KEEL_TRY(read_node(r, root->type == KEEL_NULL ? root : &second, 0));
        if (second.type != KEEL_NULL)
            return keel_fail_at(
                r->err, &second.place,
                "a second document starts here; keep one study in a file, and remove the '---'");
    }
    if (root->type == KEEL_NULL)
        *root = (keel_value){KEEL_MAP, .place = {r->file->path, 1, 1}, .arena = r->arena};
    return KEEL_OK;
}

keel_status keel_yaml_read(keel_arena *arena, const keel_file *file, keel_value **out, keel_error *err)
{
    KEEL_TRY(scan(file, err));
    keel_arena *scratch = keel_arena_child(arena);
    reader *r = KEEL_NEW(scratch, reader, 1);
    *out = keel_value_create(arena, KEEL_NULL);
    keel_value *anchors = keel_value_create(scratch, KEEL_MAP);
    KEEL_TRY(keel_arena_check(arena, err));
    struct fy_diag_cfg quiet;
    fy_diag_cfg_default(&quiet);
    quiet.fp = NULL;
    *r = (reader){arena, file, fy_diag_create(&quiet), .anchors = anchors, .err = err};
    fy_diag_set_collect_errors(r->diagnostics, true);
    r->parser = fy_parser_create(&(struct fy_parse_cfg){
        .flags = FYPCF_QUIET | FYPCF_SLOPPY_FLOW_INDENTATION | FYPCF_JSON_NONE, .diag = r->diagnostics});
    keel_arena_defer(scratch, close_reader, r);
    if (!r->diagnostics || !r->parser || fy_parser_set_string(r->parser, file->data, file->size) != 0)
        return keel_fail(err, KEEL_ERR_SYSTEM, "the YAML library could not start");
    KEEL_TRY(read_stream(r, *out));
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
