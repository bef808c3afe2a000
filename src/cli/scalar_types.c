/* Option types that hold one value. */
#include "cli/option.h"
#include "steering/plane_wave.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static sb_status parse_flag(sb_pool *pool, const option *row, const char *text, void *value)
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

static void format_flag(sb_text *text, const option *row, const void *value)
{
    (void)row;
    sb_append(text, "%s", *(const bool *)value ? "true" : "false");
}

const option_type flag_type = {NULL, false, parse_flag, format_flag};

static sb_status parse_number(sb_pool *pool, const option *row, const char *text, void *value)
{
    (void)row;
    SB_REQUIRE(pool->context, sb_parse_number(text, value), "expected a number%s",
               strchr(text, ',') ? ", with a point for decimals" : "");
    return SB_OK;
}

static void format_number(sb_text *text, const option *row, const void *value)
{
    (void)row;
    if (!isnan(*(const double *)value))
        sb_append(text, "%.15g", *(const double *)value);
}

const option_type number_type = {"X", false, parse_number, format_number};

static sb_status parse_positive(sb_pool *pool, const option *row, const char *text, void *value)
{
    SB_TRY(parse_number(pool, row, text, value));
    SB_REQUIRE(pool->context, *(double *)value > 0, "expected a number above 0");
    return SB_OK;
}

static void format_positive(sb_text *text, const option *row, const void *value)
{
    if (*(const double *)value > 0)
        format_number(text, row, value);
}

const option_type positive_type = {"X", false, parse_positive, format_positive};

static sb_status parse_automatic(sb_pool *pool, const option *row, const char *text, void *value)
{
    (void)row;
    if (strcasecmp(text, "auto") == 0)
        *(double *)value = NAN;
    else
        SB_REQUIRE(pool->context, sb_parse_number(text, value), "expected auto or a number");
    return SB_OK;
}

static void format_automatic(sb_text *text, const option *row, const void *value)
{
    if (isnan(*(const double *)value))
        sb_append(text, "auto");
    format_number(text, row, value);
}

const option_type automatic_type = {"auto|X", false, parse_automatic, format_automatic};

static sb_status parse_integer(sb_pool *pool, const option *row, const char *text, void *value)
{
    (void)row;
    double number;
    SB_REQUIRE(pool->context, sb_parse_number(text, &number) && number == rint(number),
               "expected a whole number");
    SB_REQUIRE(pool->context, fabs(number) < 9e15, "the number is too large");
    *(int64_t *)value = (int64_t)number;
    return SB_OK;
}

static void format_integer(sb_text *text, const option *row, const void *value)
{
    (void)row;
    if (*(const int64_t *)value != INT64_MIN)
        sb_append(text, "%lld", (long long)*(const int64_t *)value);
}

const option_type integer_type = {"N", false, parse_integer, format_integer};

static sb_status parse_count(sb_pool *pool, const option *row, const char *text, void *value)
{
    SB_TRY(parse_integer(pool, row, text, value));
    SB_REQUIRE(pool->context, *(int64_t *)value > 0, "expected 1 or more");
    return SB_OK;
}

static void format_count(sb_text *text, const option *row, const void *value)
{
    if (*(const int64_t *)value > 0)
        format_integer(text, row, value);
}

const option_type count_type = {"N", false, parse_count, format_count};

/* Reads a finite number, and returns what follows it; NULL if there is none. */
static const char *take_number(const char *text, double *number)
{
    char *end = NULL;
    *number = strtod(text, &end);
    return end == text || !isfinite(*number) ? NULL : end + strspn(end, " ");
}

static sb_status parse_seconds(sb_pool *pool, const option *row, const char *text, void *value)
{
    (void)row;
    const char *unit = take_number(text, value);
    SB_REQUIRE(pool->context,
               unit && (!*unit || strcasecmp(unit, "s") == 0) && *(double *)value > 0,
               "expected a number of seconds above 0");
    return SB_OK;
}

const option_type seconds_type = {"SECONDS", false, parse_seconds, format_positive};

static sb_status parse_slowness(sb_pool *pool, const option *row, const char *text, void *value)
{
    (void)row;
    const char *unit = take_number(text, value);
    if (unit && strcasecmp(unit, "s/deg") == 0)
        *(double *)value /= SB_KM_PER_DEGREE;
    else
        SB_REQUIRE(pool->context, unit && (!*unit || strcasecmp(unit, "s/km") == 0),
                   "expected a slowness in s/km, or one such as 6.5s/deg");
    return SB_OK;
}

const option_type slowness_type = {"S", false, parse_slowness, format_number};

static sb_status parse_length(sb_pool *pool, const option *row, const char *text, void *value)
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

static void format_length(sb_text *text, const option *row, const void *value)
{
    const sb_length *length = value;
    if (length->seconds != 0)
        sb_append(text, "%.15gs", length->seconds);
    else
        format_count(text, row, &length->samples);
}

const option_type length_type = {"N|SECONDSs", false, parse_length, format_length};

static sb_status parse_bytes(sb_pool *pool, const option *row, const char *text, void *value)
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

const option_type bytes_type = {"SIZE", false, parse_bytes, format_count};

static sb_status parse_text(sb_pool *pool, const option *row, const char *text, void *value)
{
    (void)row;
    SB_REQUIRE(pool->context, *text, "the value is empty");
    *(const char **)value = text;
    return SB_OK;
}

static void format_text(sb_text *text, const option *row, const void *value)
{
    (void)row;
    if (*(const char *const *)value)
        sb_append(text, "%s", *(const char *const *)value);
}

const option_type text_type = {"TEXT", false, parse_text, format_text};
const option_type path_type = {"FILE", false, parse_text, format_text};

static sb_status parse_choice(sb_pool *pool, const option *row, const char *text, void *value)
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

static void format_choice(sb_text *text, const option *row, const void *value)
{
    sb_append(text, "%s", row->choices[*(const int *)value]);
}

const option_type choice_type = {"NAME", false, parse_choice, format_choice};

static const option precisions = {.choices = (const char *const[]){"single", "double", NULL}};

static sb_status parse_precision(sb_pool *pool, const option *row, const char *text, void *value)
{
    (void)row;
    return parse_choice(pool, &precisions, text, value);
}

static void format_precision(sb_text *text, const option *row, const void *value)
{
    (void)row;
    format_choice(text, &precisions, value);
}

const option_type precision_type = {"single|double", false, parse_precision, format_precision};
