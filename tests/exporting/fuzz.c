/* Damages a packed model and a saved state at random, and opens them: fuzz MODEL SEED ROUNDS
 *
 * It is linked with the library's own C sources for the reader, so that the sanitisers see into it.
 * It prints how often each outcome came, and fails if a damaged file opens or a refusal gives no reason.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libhammer.h"
#include "model_file.h"

static uint64_t seed;
static size_t below(size_t count) {
    seed = seed * 6364136223846793005u + 1442695040888963407u;
    return (seed >> 33) % count;
}

static void require(int holds, const char *what) {
    if (!holds) printf("%s, with the generator at %llu\n", what, (unsigned long long)seed), exit(1);
}

static void repair(unsigned char *bytes, size_t size) {
    static uint32_t table[256];
    for (uint32_t i = table[1] ? 256 : 0; i < 256; i++) {
        table[i] = i;
        for (int bit = 0; bit < 8; bit++) table[i] = table[i] >> 1 ^ (table[i] & 1) * 0xedb88320u;
    }
    uint32_t crc = ~0u;
    uint64_t whole = size;
    if (size < sizeof(hm_header)) return;
    for (size_t i = offsetof(hm_header, sections); i < size; i++)
        crc = crc >> 8 ^ table[(crc ^ bytes[i]) & 255];
    crc = ~crc;
    memcpy(bytes + offsetof(hm_header, size), &whole, sizeof whole);
    memcpy(bytes + offsetof(hm_header, checksum), &crc, sizeof crc);
}

/* A copy of exactly its own size, with a few changes between `first` and `end`, or with another length. */
static unsigned char *damaged(const unsigned char *whole, size_t *size, size_t first, size_t end) {
    size_t old = *size;
    if (!below(12)) *size = below(2) ? below(old + 100) : below(200);
    unsigned char *bytes = calloc(*size + !*size, 1);
    memcpy(bytes, whole, old < *size ? old : *size);
    for (size_t left = *size == old ? 1 + below(3) : 0; left--;) {
        size_t at = first + below(end - first), word = at / 4 * 4;
        uint32_t near;
        memcpy(&near, bytes + word, 4);
        const uint32_t odd[] = {0,        1,        8,   near + 1, near - 1, near + 8,
                                near - 8, near * 2, old, old - 8,  1u << 31, ~0u};
        if (below(2)) bytes[at] ^= 1 << below(8);
        else memcpy(bytes + word, &odd[below(sizeof odd / sizeof *odd)], 4);
    }
    return bytes;
}

/* All that the library does with the file's own tables. Only sound arrays may be stepped. */
static void use(hammer_simulation *sim, int may_step) {
    const char *path, *text;
    hammer_port *port;
    hammer_port_state state;
    double value;
    hammer_log_to(sim, NULL, NULL);
    for (size_t i = 0; (path = hammer_path(sim, i)); i++) {
        hammer_handle *handle;
        if (hammer_find(sim, path, &handle) || hammer_get(handle, &value)) continue;
        require(strlen(hammer_unit(handle)) < 1 << 20, "a unit has no end");
        hammer_set(handle, 0.5);
        hammer_release(handle);
    }
    hammer_reset(sim);
    if (!hammer_find_port(sim, "dead", &port) && may_step) hammer_port_read(port, &state);
    if (may_step) hammer_advance_by(sim, 0.25);
    hammer_warnings(sim, &text);
    hammer_checkpoint(sim);
    hammer_rollback(sim);
}

/* Returns whether it opened. */
static int try_model(const unsigned char *bytes, size_t size, hm_mark mark, int may_step) {
    char message[300] = "";
    hammer_simulation *sim;
    /* First through the reader that is compiled in here, under the sanitisers. */
    hm_model model = {.bytes = malloc(size + !size), .size = size};
    memcpy(model.bytes, bytes, size);
    int is_read = hm_read_model(&model, mark, message, sizeof message);
    free(model.bytes);
    int status = hammer_open_memory(bytes, size, &sim, message, sizeof message);
    require(status ? status == HAMMER_BAD_FILE && !sim && strlen(message) > 20 : is_read, "a wrong answer");
    if (sim) use(sim, may_step);
    hammer_close(sim);
    return !status;
}

int main(int argc, char **argv) {
    static unsigned char whole[1 << 20];
    FILE *file = argc == 4 ? fopen(argv[1], "rb") : NULL;
    require(file != NULL, "no model");
    size_t size = fread(whole, 1, sizeof whole, file), opened = 0, refused = 0;
    fclose(file);
    seed = strtoull(argv[2], NULL, 10);

    hm_mark mark = {HM_MODEL_MAGIC, "packed model", hammer_version(), hammer_layout()};
    hm_model model = {.bytes = memcpy(malloc(size), whole, size), .size = size};
    require(hm_read_model(&model, mark, NULL, 0), "the model does not open");
    size_t texts = (size_t)(model.texts - model.bytes);
    const size_t parts[][2] = {{0, model.state_start},
                               {model.arrays_end, model.arrays_end + sizeof(hm_facts)},
                               {model.arrays_end, texts},
                               {texts, size},
                               {model.state_start, model.arrays_end}};
    free(model.bytes);

    hammer_simulation *sim;
    require(!hammer_open_memory(whole, size, &sim, NULL, 0), "the model does not open");
    size_t state_size = hammer_state_size(sim);
    unsigned char *state = malloc(state_size);
    require(!hammer_save(sim, state, state_size), "the state is not saved");

    for (long round = atol(argv[3]); round--;) {
        size_t part = below(5), length = size;
        unsigned char *bytes = damaged(whole, &length, parts[part][0], parts[part][1]);
        int is_same = length == size && !memcmp(bytes, whole, size);
        require(try_model(bytes, length, mark, 0) == is_same, "a damaged model has opened");
        repair(bytes, length);
        *(try_model(bytes, length, mark, part == 2 || part == 3) ? &opened : &refused) += 1;
        free(bytes);

        length = state_size;
        bytes = damaged(state, &length, 0, below(2) ? 128 : state_size);
        is_same = length == state_size && !memcmp(bytes, state, length);
        require(!hammer_restore(sim, bytes, length) == is_same, "a damaged state is restored");
        repair(bytes, length);
        require(!hammer_restore(sim, bytes, length) <= (length == state_size),
                "a state of another size is restored");
        hammer_reset(sim);
        free(bytes);
    }
    hammer_close(sim);
    free(state);
    printf("%zu %zu\n", opened, refused);
    return 0;
}
