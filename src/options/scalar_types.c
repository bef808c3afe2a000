/* Option types that hold one value. */
#include "options/option.h"
#include "steering/plane_wave.h"

#include <ctype.h>
#include <math.h>
#include <seisbeam/beam.h>
#include <seisbeam/operator.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static sb_status parse_flag(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    (void)row;
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    for (int i = 0; i < SB_COUNT(words); i++)
        if (strcasecmp(text, words[i]) == 0) {
            *(bool *)value = i % 2;
            return SB_OK;
        }
    return SB_FAIL(pool->context, SB_INVALID, "expected true or false");
}

static void format_flag(sb_text *text, const sb_option *row, const void *value)
{
    (void)row;
    sb_append(text, "%s", *(const bool *)value ? "true" : "false");
}

const sb_option_type sb_flag_type = {"flag", NULL, parse_flag, format_flag};

static sb_status parse_number(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    (void)row;
    SB_REQUIRE(pool->context, sb_parse_number(text, value), "expected a number%s",
               strchr(text, ',') ? ", with a point for decimals" : "");
    return SB_OK;
}

void sb_append_exactly(sb_text *text, const char *before, double number)
{
    SB_PLAIN_NUMBERS;
    char brief[32];
    snprintf(brief, sizeof brief, "%.15g", number);
    sb_append(text, "%s%.*g", before, strtod(brief, NULL) == number ? 15 : 17, number);
}

static void format_number(sb_text *text, const sb_option *row, const void *value)
{
    (void)row;
    if (!isnan(*(const double *)value))
        sb_append_exactly(text, "", *(const double *)value);
}

const sb_option_type sb_number_type = {"number", "X", parse_number, format_number};

static sb_status parse_positive(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    SB_TRY(parse_number(pool, row, text, value));
    SB_REQUIRE(pool->context, *(double *)value > 0, "expected a number above 0");
    return SB_OK;
}

static void format_positive(sb_text *text, const sb_option *row, const void *value)
{
    if (*(const double *)value > 0)
        format_number(text, row, value);
}

const sb_option_type sb_positive_type = {"number", "X", parse_positive, format_positive};

static sb_status parse_automatic(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    (void)row;
    if (strcasecmp(text, "auto") == 0)
        *(double *)value = NAN;
    else
        SB_REQUIRE(pool->context, sb_parse_number(text, value), "expected auto or a number");
    return SB_OK;
}

static void format_automatic(sb_text *text, const sb_option *row, const void *value)
{
    if (isnan(*(const double *)value))
        sb_append(text, "auto");
    format_number(text, row, value);
}

const sb_option_type sb_automatic_type = {"automatic", "auto|X", parse_automatic, format_automatic};

static sb_status parse_integer(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    (void)row;
    double number;
    SB_REQUIRE(pool->context, sb_parse_number(text, &number) && number == rint(number),
               "expected a whole number");
    SB_REQUIRE(pool->context, fabs(number) < 9e15, "the number is too large");
    *(int64_t *)value = (int64_t)number;
    return SB_OK;
}

static void format_integer(sb_text *text, const sb_option *row, const void *value)
{
    (void)row;
    if (*(const int64_t *)value != INT64_MIN)
        sb_append(text, "%lld", (long long)*(const int64_t *)value);
}

const sb_option_type sb_integer_type = {"integer", "N", parse_integer, format_integer};

static sb_status parse_count(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    SB_TRY(parse_integer(pool, row, text, value));
    SB_REQUIRE(pool->context, *(int64_t *)value > 0, "expected 1 or more");
    return SB_OK;
}

static void format_count(sb_text *text, const sb_option *row, const void *value)
{
    if (*(const int64_t *)value > 0)
        format_integer(text, row, value);
}

const sb_option_type sb_count_type = {"integer", "N", parse_count, format_count};

/* Reads a finite number, and returns what follows it; NULL if there is none. */
static const char *take_number(const char *text, double *number)
{
    SB_PLAIN_NUMBERS;
    char *end = NULL;
    *number = strtod(text, &end);
    return end == text || !isfinite(*number) ? NULL : end + strspn(end, " ");
}

static sb_status parse_seconds(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    (void)row;
    const char *unit = take_number(text, value);
    SB_REQUIRE(pool->context,
               unit && (!*unit || strcasecmp(unit, "s") == 0) && *(double *)value > 0,
               "expected a number of seconds above 0");
    return SB_OK;
}

const sb_option_type sb_seconds_type = {"seconds", "SECONDS", parse_seconds, format_positive};

static sb_status parse_slowness(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    (void)row;
    const char *unit = take_number(text, value);
    if (unit && strcasecmp(unit, "s/deg") == 0)
        *(double *)value /= SB_KM_PER_DEGREE;
    else if (unit && (strcasecmp(unit, "m/s") == 0 || strcasecmp(unit, "km/s") == 0) &&
             fabs(*(double *)value) > 1e-100)
        *(double *)value = (unit[1] == '/' ? 1000 : 1) / *(double *)value;
    else
        SB_REQUIRE(
            pool->context, unit && (!*unit || strcasecmp(unit, "s/km") == 0),
            "expected a slowness in s/km, or one such as 6.5s/deg, or a velocity such as 340m/s");
    return SB_OK;
}

const sb_option_type sb_slowness_type = {"slowness", "S", parse_slowness, format_number};

static sb_status parse_bound(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    SB_TRY(parse_slowness(pool, row, text, value));
    SB_REQUIRE(pool->context, *(double *)value >= 0, "expected a slowness that is not negative");
    return SB_OK;
}

static sb_status parse_size(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    SB_TRY(parse_slowness(pool, row, text, value));
    SB_REQUIRE(pool->context, *(double *)value > 0, "expected a slowness above 0");
    return SB_OK;
}

const sb_option_type sb_slowness_bound_type = {"slowness", "S", parse_bound, format_positive};
const sb_option_type sb_slowness_size_type = {"slowness", "S", parse_size, format_positive};

static sb_status parse_length(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    sb_length *length = value;
    double number;
    const char *unit = take_number(text, &number);
    *length = (sb_length){0};
    SB_REQUIRE(pool->context, unit && (!*unit || strcasecmp(unit, "s") == 0) && number >= 0,
               "expected a count of samples, or a duration such as 12.8s");
    if (!*unit)
        return parse_integer(pool, row, text, &length->samples);
    length->seconds = number;
    return SB_OK;
}

static void format_length(sb_text *text, const sb_option *row, const void *value)
{
    const sb_length *length = value;
    if (length->seconds != 0)
        sb_append(text, "%.15gs", length->seconds);
    else
        format_count(text, row, &length->samples);
}

const sb_option_type sb_length_type = {"length", "N|SECONDSs", parse_length, format_length};

static sb_status parse_taps(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    *(sb_length *)value = (sb_length){SB_AUTOMATIC_TAPS};
    SB_REQUIRE(pool->context,
               strcasecmp(text, "auto") == 0 || parse_length(pool, row, text, value) == SB_OK,
               "expected a count of samples, a duration such as 12.8s, or auto");
    return SB_OK;
}

static void format_taps(sb_text *text, const sb_option *row, const void *value)
{
    if (((const sb_length *)value)->samples == SB_AUTOMATIC_TAPS)
        sb_append(text, "auto");
    format_length(text, row, value);
}

const sb_option_type sb_taps_type = {"length", "N|SECONDSs|auto", parse_taps, format_taps};

static sb_status parse_delay(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    sb_length *delay = value;
    const bool negative = *text == '-';
    *delay = (sb_length){.samples = SB_AUTOMATIC_DELAY};
    if (strcasecmp(text, "best") == 0 || strcasecmp(text, "auto") == 0)
        return SB_OK;
    SB_REQUIRE(pool->context, parse_length(pool, row, text + negative, delay) == SB_OK,
               "expected a count of samples, a duration such as 0.5s, or best");
    if (negative)
        *delay = (sb_length){-delay->samples, -delay->seconds};
    return SB_OK;
}

static void format_delay(sb_text *text, const sb_option *row, const void *value)
{
    const sb_length *delay = value;
    if (delay->samples == SB_AUTOMATIC_DELAY)
        sb_append(text, "auto");
    else
        format_integer(text, row, &delay->samples);
}

const sb_option_type sb_delay_type = {"delay", "N|SECONDSs|best", parse_delay, format_delay};

static sb_status parse_bytes(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    (void)row;
    static const char prefixes[] = "KMGT";
    double number;
    const char *unit = take_number(text, &number);
    const char *prefix = unit && *unit ? strchr(prefixes, toupper((unsigned char)*unit)) : NULL;
    if (prefix) {
        number = ldexp(number, 10 * (int)(prefix - prefixes + 1));
        unit += 1 + (unit[1] == 'i');
    }
    SB_REQUIRE(pool->context,
               unit && (!*unit || strcasecmp(unit, "B") == 0) && number >= 1 && number < 4e18,
               "expected a size such as 256M or 4G");
    *(int64_t *)value = (int64_t)number;
    return SB_OK;
}

const sb_option_type sb_bytes_type = {"bytes", "SIZE", parse_bytes, format_count};

static sb_status parse_text(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    (void)row;
    SB_REQUIRE(pool->context, *text, "the value is empty");
    *(const char **)value = text;
    return SB_OK;
}

static void format_text(sb_text *text, const sb_option *row, const void *value)
{
    (void)row;
    if (*(const char *const *)value)
        sb_append(text, "%s", *(const char *const *)value);
}

const sb_option_type sb_text_type = {"text", "TEXT", parse_text, format_text};
const sb_option_type sb_path_type = {"path", "FILE", parse_text, format_text};
const sb_option_type sb_paths_type = {"path", "FILE,...", parse_text, format_text,
                                      .repeatable = true};

static sb_status parse_choice(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    sb_text names = {.pool = pool};
    for (int i = 0; row->choices[i]; i++) {
        if (strcasecmp(text, row->choices[i]) == 0) {
            *(int *)value = i;
            return SB_OK;
        }
        sb_append(&names, "%s%s",
                  i == 0                ? ""
                  : row->choices[i + 1] ? ", "
                                        : " or ",
                  row->choices[i]);
    }
    return SB_FAIL(pool->context, SB_INVALID, "expected %s", sb_text_string(&names));
}

static void format_choice(sb_text *text, const sb_option *row, const void *value)
{
    for (int i = 0; row->choices[i]; i++)
        if (i == *(const int *)value)
            sb_append(text, "%s", row->choices[i]);
}

const sb_option_type sb_choice_type = {"choice", "NAME", parse_choice, format_choice};

static const sb_option precisions = {.choices = (const char *const[]){"single", "double", NULL}};

static sb_status parse_precision(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    (void)row;
    return parse_choice(pool, &precisions, text, value);
}

static void format_precision(sb_text *text, const sb_option *row, const void *value)
{
    (void)row;
    format_choice(text, &precisions, value);
}

const sb_option_type sb_precision_type = {"choice", "single|double", parse_precision,
                                          format_precision};
