/* The packed model: a header, a directory, and named sections, each aligned to 64 bytes.
 * exporting/packed_model.py writes it. An `hm_text` is a place in the section "texts", and an `hm_place` one
 * in the file, where 0 is nowhere. Only sections with these structs are understood here: the others are the
 * kernels' arrays. */
#ifndef HAMMER_MODEL_FILE_H
#define HAMMER_MODEL_FILE_H

#include <stddef.h>
#include <stdint.h>

enum { HM_FORMAT = 1, HM_BYTE_ORDER = 0x01020304, HM_ALIGNMENT = 64, HM_MOST_SECTIONS = 256 };
#define HM_MOST_BYTES 2000000000u

typedef uint32_t hm_text, hm_place;

/* A saved state begins with one of these too. */
typedef struct {
    char magic[8];
    uint32_t byte_order, format;
    uint64_t size;
    uint32_t checksum; /* the CRC-32 of all that follows it */
    uint32_t sections;
    uint64_t layout;
    char release[24];
} hm_header;

typedef struct {
    char name[24];
    uint32_t count, item_size;
} hm_entry;

typedef struct {
    double duration;
    hm_text token;      /* tells this model from any other */
    hm_text kernel;     /* the build that packed it */
    uint32_t lanes;     /* to which its pipes are padded */
    uint32_t processor; /* the kind on which that build was trusted */
    uint32_t model;     /* the kernels' code for elastic or incompressible */
    uint32_t reservoir_count;
    uint32_t state_sections; /* those that a run changes come first */
    uint32_t array_sections; /* and then the kernels' other arrays */
    uint32_t listed;         /* the values that have paths come first, sorted by id; then the ports' */
    uint32_t spare;
} hm_facts;

enum { HM_RELEASABLE = 1, HM_INPUT = 2 };

/* As a Value in access.pxd. */
typedef struct {
    double offset, low, high;
    hm_text path, table, section, id, key, unit, refusal;
    uint32_t source; /* an index into the sources */
    hm_place target, shape, subject;
    hm_place role; /* of the node that a release gives back */
    uint32_t rule, flags;
} hm_value;

/* One that has a refusal has no values. */
typedef struct {
    hm_text node, refusal;
    uint32_t head, flow;
} hm_port;

typedef struct {
    hm_text id, path;
} hm_device;

enum { HM_ABOVE = 1, HM_EARLIEST = 2 }; /* HM_EARLIEST names the first place, and not the worst */

/* It holds if any of its watches has passed its threshold, or always if it has none. */
typedef struct {
    hm_text code, text;
    uint32_t first_watch, end_watch, flags;
} hm_warning;

/* The value is `share` of the way from `first` to `second`. Each is an extreme, and so never comes back. */
typedef struct {
    double threshold;
    hm_place first, second, time;
    hm_text where;
    float share, distance; /* along a pipe; NaN elsewhere */
} hm_watch;

typedef struct {
    char *data;
    size_t count, item_size;
} hm_section;

typedef struct {
    char *bytes; /* the whole file; the kernels work in it */
    size_t size;
    size_t state_start, state_end, arrays_end;
    const hm_facts *facts;
    const char *texts;
    const hm_place *sources; /* all that can be read, once each */
    const hm_value *values;
    const hm_port *ports;
    const hm_device *devices;
    const hm_warning *warnings;
    const hm_watch *watches;
    const hm_text *node_paths;
    const hm_text *failures; /* by the kernels' status */
    size_t text_size, value_count, port_count, device_count, warning_count, watch_count;
    size_t source_count, node_count, failure_count;
} hm_model;

/* What a file must bear. */
typedef struct {
    const char *magic, *noun, *release;
    uint64_t layout;
} hm_mark;

#define HM_MODEL_MAGIC "HAMMERm\n"
#define HM_STATE_MAGIC "HAMMERs\n"

/* Each of these three returns 1; or 0, with the reason in `message`. The first needs only the header. */
int hm_check_header(const void *bytes, size_t size, hm_mark mark, char *message, size_t room);
int hm_check_seal(const void *bytes, size_t size, hm_mark mark, char *message, size_t room);
/* From model->bytes, which is aligned, and model->size. Turns the places in "channels" into pointers. */
int hm_read_model(hm_model *model, hm_mark mark, char *message, size_t room);

/* Writes the header at the start of `bytes`. */
void hm_seal(void *bytes, size_t size, hm_mark mark);

/* One of the kernels' arrays. Its data is NULL if there is none of that name. */
hm_section hm_array(const hm_model *model, const char *name);

#endif
