/* Reading a packed model. Nothing in a file is used before it has been checked against the file's size. */
#include "model_file.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

_Static_assert(sizeof(hm_header) == 64 && sizeof(hm_entry) == 32 && sizeof(hm_facts) == 48, "the format");
_Static_assert(sizeof(hm_value) == 80 && sizeof(hm_warning) == 20 && sizeof(hm_watch) == 32, "the format");
_Static_assert(sizeof(char *) == sizeof(uint64_t), "channels become pointers in place");

#define CHECKED_FROM offsetof(hm_header, sections)
#define REFUSE(...) (snprintf(message, room, __VA_ARGS__), 0)

/* zlib's CRC-32, eight bytes at a time. Its tables are made afresh, so that the library has no globals. */
static uint32_t crc32_of(const unsigned char *bytes, size_t size) {
    uint32_t table[8][256], crc = 0xffffffffu;
    for (uint32_t i = 0; i < 256; i++) {
        uint32_t entry = i;
        for (int bit = 0; bit < 8; bit++) entry = entry >> 1 ^ (entry & 1) * 0xedb88320u;
        table[0][i] = entry;
    }
    for (int k = 1; k < 8; k++)
        for (int i = 0; i < 256; i++) table[k][i] = table[k - 1][i] >> 8 ^ table[0][table[k - 1][i] & 255];
    for (; size >= 8; bytes += 8, size -= 8) {
        uint32_t next = 0;
        for (int k = 0; k < 8; k++) next ^= table[7 - k][bytes[k] ^ (k < 4 ? crc >> 8 * k & 255 : 0)];
        crc = next;
    }
    while (size--) crc = crc >> 8 ^ table[0][(crc ^ *bytes++) & 255];
    return ~crc;
}

void hm_seal(void *bytes, size_t size, hm_mark mark) {
    hm_header header = {
        .byte_order = HM_BYTE_ORDER, .format = HM_FORMAT, .size = size, .layout = mark.layout};
    memcpy(header.magic, mark.magic, sizeof header.magic);
    snprintf(header.release, sizeof header.release, "%s", mark.release);
    memcpy(bytes, &header, sizeof header);
    header.checksum = crc32_of((const unsigned char *)bytes + CHECKED_FROM, size - CHECKED_FROM);
    memcpy(bytes, &header, sizeof header);
}

int hm_check_header(const void *bytes, size_t size, hm_mark mark, char *message, size_t room) {
    hm_header header;
    if (size < sizeof header || memcmp(bytes, mark.magic, sizeof header.magic))
        return REFUSE("is not a %s of hammer's.", mark.noun);
    memcpy(&header, bytes, sizeof header);
    if (header.byte_order != HM_BYTE_ORDER)
        return REFUSE("is damaged, or from a machine with another byte order. Make it again on this one.");
    if (header.format != HM_FORMAT)
        return REFUSE("has format %lu, and this library reads format %d. Use the library that came with it.",
                      (unsigned long)header.format, HM_FORMAT);
    if (header.size != size)
        return REFUSE("is damaged: it has %zu bytes, and should have %llu.", size,
                      (unsigned long long)header.size);
    if (size > HM_MOST_BYTES) return REFUSE("is larger than the limit of %g GB.", HM_MOST_BYTES / 1e9);
    return 1;
}

int hm_check_seal(const void *bytes, size_t size, hm_mark mark, char *message, size_t room) {
    hm_header header;
    if (!hm_check_header(bytes, size, mark, message, room)) return 0;
    memcpy(&header, bytes, sizeof header);
    if (header.checksum != crc32_of((const unsigned char *)bytes + CHECKED_FROM, size - CHECKED_FROM))
        return REFUSE("is damaged: its checksum is wrong.");
    if (header.layout != mark.layout || strncmp(header.release, mark.release, sizeof header.release)) {
        for (char *c = header.release; c < header.release + sizeof header.release; c++)
            if (*c && (*c < ' ' || *c > '~')) *c = '?';
        return REFUSE("is from another build of hammer (release %.24s) than this library (release %s). "
                      "Use the library that came with it, or export the case again.",
                      header.release, mark.release);
    }
    return 1;
}

static const hm_header *header_of(const hm_model *model) { return (const hm_header *)model->bytes; }
static const hm_entry *directory(const hm_model *model) { return (const hm_entry *)(header_of(model) + 1); }
static uint64_t aligned(uint64_t size) { return (size + HM_ALIGNMENT - 1) / HM_ALIGNMENT * HM_ALIGNMENT; }

/* Where a section starts; or, for the number of sections, where the file ends. */
static uint64_t start_of(const hm_model *model, size_t section) {
    uint64_t start = aligned(sizeof(hm_header) + header_of(model)->sections * sizeof(hm_entry));
    for (size_t i = 0; i < section && start <= model->size; i++)
        start += aligned((uint64_t)directory(model)[i].count * directory(model)[i].item_size);
    return start;
}

static hm_section find(const hm_model *model, const char *name, size_t first, size_t end) {
    for (size_t i = first; i < end; i++) {
        const hm_entry *entry = directory(model) + i;
        if (!strncmp(entry->name, name, sizeof entry->name))
            return (hm_section){model->bytes + start_of(model, i), entry->count, entry->item_size};
    }
    return (hm_section){NULL, 0, 0};
}

hm_section hm_array(const hm_model *model, const char *name) {
    return find(model, name, 0, model->facts->array_sections);
}

/* One of this file's own tables, which lie after the arrays, where no run can write to them. */
static const void *table(const hm_model *model, const char *name, size_t item_size, size_t *count) {
    size_t first = model->facts ? model->facts->array_sections : 0;
    hm_section section = find(model, name, first, header_of(model)->sections);
    *count = section.count;
    return section.item_size == item_size ? section.data : NULL;
}

static int is_text(const hm_model *model, hm_text text) { return text < model->text_size; }

static int is_word(const hm_model *model, uint64_t place, size_t end) {
    return place % 8 == 0 && model->state_start <= place && place < end;
}
static int is_readable(const hm_model *model, uint64_t place) {
    return is_word(model, place, model->arrays_end);
}
static int is_state(const hm_model *model, hm_place place) {
    return !place || is_word(model, place, model->state_end);
}

static int is_value(const hm_model *model, const hm_value *value) {
    const hm_text texts[] = {value->path, value->table, value->section, value->id,
                             value->key,  value->unit,  value->refusal};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        if (!is_text(model, texts[i])) return 0;
    return value->source < model->source_count && is_state(model, value->target) &&
           is_state(model, value->shape) && is_state(model, value->subject) && is_state(model, value->role) &&
           isfinite(value->offset) && value->low <= value->high &&
           (value->target || !(value->flags & (HM_RELEASABLE | HM_INPUT)));
}

static int is_port(const hm_model *model, const hm_port *port) {
    return is_text(model, port->node) && is_text(model, port->refusal) &&
           (model->texts[port->refusal] ||
            (port->head < model->value_count && port->flow < model->value_count));
}

static int is_watch(const hm_model *model, const hm_watch *watch) {
    return is_readable(model, watch->first) && is_readable(model, watch->second) &&
           (!watch->time || is_readable(model, watch->time)) && is_text(model, watch->where);
}

static int are_warnings(const hm_model *model) {
    size_t end = 0; /* they share out the watches in order */
    for (const hm_warning *it = model->warnings; it < model->warnings + model->warning_count; it++) {
        if (!is_text(model, it->code) || !is_text(model, it->text)) return 0;
        if (it->first_watch != end || it->end_watch < end) return 0;
        end = it->end_watch;
    }
    return end == model->watch_count;
}

/* The name of a table that is missing or wrong; NULL if all are sound. */
static const char *wrong_table(hm_model *model) {
    size_t count, sections = header_of(model)->sections;
    const hm_facts *facts = table(model, "facts", sizeof *facts, &count);
    if (!facts || count != 1 || facts->state_sections > facts->array_sections ||
        facts->array_sections > sections)
        return "facts";
    model->facts = facts;
    if (table(model, "facts", sizeof *facts, &count) != facts) return "facts";
    model->state_start = start_of(model, 0);
    model->state_end = start_of(model, facts->state_sections);
    model->arrays_end = start_of(model, facts->array_sections);

    model->texts = table(model, "texts", 1, &model->text_size);
    if (!model->texts || !model->text_size || model->texts[model->text_size - 1]) return "texts";
    if (!is_text(model, facts->token) || !is_text(model, facts->kernel) || !(facts->duration >= 0))
        return "facts";

#define READ(name, size, is_sound)                                                             \
    if (!(model->name = table(model, #name, sizeof *model->name, &model->size))) return #name; \
    for (size_t i = 0; i < model->size; i++)                                                   \
        if (!(is_sound)) return #name

    READ(sources, source_count, is_readable(model, model->sources[i]));
    READ(values, value_count, is_value(model, model->values + i));
    READ(ports, port_count, is_port(model, model->ports + i));
    READ(devices, device_count,
         is_text(model, model->devices[i].id) && is_text(model, model->devices[i].path));
    READ(watches, watch_count, is_watch(model, model->watches + i));
    READ(node_paths, node_count, is_text(model, model->node_paths[i]));
    READ(failures, failure_count, is_text(model, model->failures[i]));
    model->warnings = table(model, "warnings", sizeof *model->warnings, &model->warning_count);
    if (!model->warnings || !are_warnings(model)) return "warnings";
    return facts->listed > model->value_count ? "facts" : NULL;
}

static int point_channels(hm_model *model) {
    hm_section channels = find(model, "channels", model->facts->state_sections, model->facts->array_sections);
    if (!channels.data || channels.data != hm_array(model, "channels").data) return 0;
    if (channels.item_size != sizeof(uint64_t)) return 0;
    for (size_t i = 0; i < channels.count; i++) {
        uint64_t place;
        memcpy(&place, channels.data + i * sizeof place, sizeof place);
        if (!is_readable(model, place)) return 0;
        char *pointer = model->bytes + place;
        memcpy(channels.data + i * sizeof place, &pointer, sizeof pointer);
    }
    return 1;
}

int hm_read_model(hm_model *model, hm_mark mark, char *message, size_t room) {
    if (!hm_check_seal(model->bytes, model->size, mark, message, room)) return 0;
    size_t sections = header_of(model)->sections;
    const char *wrong = "directory";
    if (sections <= HM_MOST_SECTIONS && start_of(model, sections) == model->size) wrong = wrong_table(model);
    if (!wrong && !point_channels(model)) wrong = "channels";
    return wrong ? REFUSE("is damaged, in its %s.", wrong) : 1;
}
