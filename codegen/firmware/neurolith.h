/* The driver of the AXI4-Lite shell. It keeps no state but a neurolith_t, and needs no C library. */
#ifndef NEUROLITH_H
#define NEUROLITH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Register map 1. Write whole words only. */
enum {
    NEUROLITH_REG_IDENTITY = 0x00,       /* read: NEUROLITH_IDENTITY */
    NEUROLITH_REG_VERSION = 0x04,        /* read: this map's number */
    NEUROLITH_REG_FORMAT = 0x08,         /* read: count bits 31-24, classes 23-12, channels 11-0 */
    NEUROLITH_REG_SHAPE = 0x0C,          /* read */
    NEUROLITH_REG_LANES = 0x10,          /* read */
    NEUROLITH_REG_CONTROL = 0x14,        /* write */
    NEUROLITH_REG_INTERRUPT = 0x18,      /* read and write: bit 0 enables it */
    NEUROLITH_REG_STATUS = 0x1C,         /* read */
    NEUROLITH_REG_SAMPLE = 0x20,         /* write: a count */
    NEUROLITH_REG_LAST_SAMPLE = 0x24,    /* write: a frame's last count */
    NEUROLITH_REG_PARAMETER = 0x28,      /* write: a word of a parameter image */
    NEUROLITH_REG_LAST_PARAMETER = 0x2C, /* write: its last word */
    NEUROLITH_REG_RESULT = 0x30,         /* read: takes the next score, or after them the class */
    NEUROLITH_REG_ERRORS = 0x34,         /* read: see neurolith_errors_t, first member lowest */
    NEUROLITH_REG_HASH_HIGH = 0x38,      /* read */
    NEUROLITH_REG_HASH_LOW = 0x3C        /* read */
};

#define NEUROLITH_IDENTITY 0x4E4C5448u /* "NLTH" */
#define NEUROLITH_VERSION 1u

#define NEUROLITH_CONTROL_FLUSH 0x1u   /* drops all work in flight, and starts a new segment */
#define NEUROLITH_CONTROL_SEGMENT 0x2u /* the next frame starts a new segment */

#define NEUROLITH_STATUS_DECIDED 0x01u /* a whole decision waits */
#define NEUROLITH_STATUS_ROOM 0x02u    /* 256 more words can be written */
#define NEUROLITH_STATUS_DRAINED 0x04u /* the core has taken all that was written */
#define NEUROLITH_STATUS_LOADED 0x08u  /* it holds a whole model */
#define NEUROLITH_STATUS_OVERRUN 0x10u /* a word found no room; no more are taken until a flush */
#define NEUROLITH_STATUS_RELOADABLE 0x20u

typedef enum {
    NEUROLITH_OK = 0,
    NEUROLITH_AGAIN,          /* no room or no decision yet; nothing was done */
    NEUROLITH_NOT_FOUND,      /* no shell with this register map is at that address */
    NEUROLITH_NO_MODEL,       /* a load was cut short; load again */
    NEUROLITH_OVERRUN,        /* call neurolith_flush() */
    NEUROLITH_NOT_RELOADABLE, /* the core's model is fixed */
    NEUROLITH_REFUSED,        /* the image is not for this core, or has the wrong length */
    NEUROLITH_STUCK           /* the core does not take its input */
} neurolith_result_t;

typedef struct {
    uintptr_t base;
    uint32_t channels;
    uint32_t classes;
} neurolith_t;

/* Counts since the bus's reset. They wrap. */
typedef struct {
    uint8_t bad_frames;      /* frames with too few or too many counts */
    uint8_t lost_words;      /* words written during an overrun */
    uint8_t early_reads;     /* reads of RESULT with no decision waiting */
    uint8_t unserved_frames; /* frames that came while there was no model */
} neurolith_errors_t;

#ifdef NEUROLITH_CUSTOM_IO
/* Define these two to reach the registers some other way than through memory. */
uint32_t neurolith_read(const neurolith_t *device, uint32_t offset);
void neurolith_write(const neurolith_t *device, uint32_t offset, uint32_t value);
#else
static inline uint32_t neurolith_read(const neurolith_t *device, uint32_t offset) {
    return *(volatile uint32_t *)(device->base + offset);
}

static inline void neurolith_write(const neurolith_t *device, uint32_t offset, uint32_t value) {
    *(volatile uint32_t *)(device->base + offset) = value;
}
#endif

/* Checks what is at `base`, and flushes it. */
neurolith_result_t neurolith_open(neurolith_t *device, uintptr_t base);
uint32_t neurolith_status(const neurolith_t *device);
/* It means nothing unless NEUROLITH_STATUS_LOADED is set. */
uint64_t neurolith_hash(const neurolith_t *device);
neurolith_errors_t neurolith_errors(const neurolith_t *device);
void neurolith_flush(const neurolith_t *device);
void neurolith_enable_interrupt(const neurolith_t *device, bool enable);

/* Queues one count a channel. It never waits. Room comes only while decisions are being received. */
neurolith_result_t neurolith_send(const neurolith_t *device, const int32_t *counts, bool starts_segment);
/* Takes the oldest decision, with one score a class. It never waits. */
neurolith_result_t neurolith_receive(const neurolith_t *device, int32_t *scores, uint32_t *winner);

/* Flushes, and replaces the model with a parameter image. */
neurolith_result_t neurolith_load(const neurolith_t *device, const uint32_t *image, size_t words);
/* The same a word at a time, after a flush. With `last`, it waits until the core has taken all. */
neurolith_result_t neurolith_load_word(const neurolith_t *device, uint32_t word, bool last);

#ifdef __cplusplus
}
#endif

#endif
