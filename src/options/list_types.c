/* Option types that are made of parts: windows, bands and lists. */
#include "core/text_file.h"
#include "options/option.h"
#include "record/source.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum { LONGEST_RANGE = 10000000 };

sb_status sb_split_text(sb_pool *pool, const char *text, const char *separators, sb_strings *parts)
{
    int64_t count = 1;
    for (const char *at = text; (at = strpbrk(at, separators)); at++)
        count++;
    char *rest = sb_format(pool, "%s", text);
    const char **items = SB_NEW(pool, count, const char *);
    SB_TRY(pool->status);
    for (int64_t i = 0; rest; i++)
        items[i] = sb_trim(strsep(&rest, separators));
    *parts = (sb_strings){items, count};
    return SB_OK;
}

static sb_status parse_strings(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    (void)row;
    return sb_split_text(pool, text, ",", value);
}

static void format_strings(sb_text *text, const sb_option *row, const void *value)
{
    (void)row;
    const sb_strings *strings = value;
    for (int64_t i = 0; i < strings->count; i++)
        sb_append(text, "%s%s", i ? "," : "", strings->items[i]);
}

const sb_option_type sb_strings_type = {"strings", "A,B,...", parse_strings, format_strings};

static bool parse_time(const char *text, double *seconds, bool *is_utc)
{
    sb_utc time;
    *is_utc = sb_utc_parse(text, &time);
    if (*is_utc)
        *seconds = sb_utc_between(0, time);
    return *is_utc || sb_parse_number(text, seconds);
}

static sb_status parse_window(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    (void)row;
    sb_window *window = value;
    char *start = sb_format(pool, "%s", text);
    SB_TRY(pool->status);
    /* Dates may hold slashes too, so each is tried as the divide. */
    for (char *slash = strchr(start, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (parse_time(start, &window->start, &window->start_is_utc) &&
            parse_time(slash + 1, &window->end, &window->end_is_utc)) {
            SB_REQUIRE(pool->context,
                       window->start_is_utc != window->end_is_utc || window->start < window->end,
                       "the window must end after it starts");
            return SB_OK;
        }
        *slash = '/';
    }
    return SB_FAIL(pool->context, SB_INVALID,
                   "expected START/END, each in seconds from the record's start or a time such as "
                   "2012-08-14T02:31:00");
}

static void format_time(sb_text *text, const char *before, double seconds, bool is_utc)
{
    if (is_utc)
        sb_append(text, "%s%s", before, sb_utc_format(sb_utc_add(0, seconds)).text);
    else
        sb_append_exactly(text, before, seconds);
}

static void format_window(sb_text *text, const sb_option *row, const void *value)
{
    (void)row;
    const sb_window *window = value;
    if (!sb_window_given(*window))
        return;
    format_time(text, "", window->start, window->start_is_utc);
    format_time(text, "/", window->end, window->end_is_utc);
}

const sb_option_type sb_window_type = {"window", "A/B", parse_window, format_window};

static sb_status parse_windows(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    sb_strings parts;
    SB_TRY(sb_split_text(pool, text, ",", &parts));
    sb_window *items = SB_NEW(pool, parts.count, sb_window);
    SB_TRY(pool->status);
    for (int64_t i = 0; i < parts.count; i++)
        SB_TRY(parse_window(pool, row, parts.items[i], &items[i]));
    *(sb_windows *)value = (sb_windows){items, parts.count};
    return SB_OK;
}

static void format_windows(sb_text *text, const sb_option *row, const void *value)
{
    const sb_windows *windows = value;
    for (int64_t i = 0; i < windows->count; i++) {
        sb_append(text, "%s", i ? "," : "");
        format_window(text, row, &windows->items[i]);
    }
}

const sb_option_type sb_windows_type = {"windows", "A/B,...", parse_windows, format_windows,
                                        .repeatable = true};

static sb_status parse_band(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    (void)row;
    sb_band *band = value;
    sb_strings parts;
    SB_TRY(sb_split_text(pool, text, "/", &parts));
    SB_REQUIRE(pool->context,
               parts.count == 2 && sb_parse_number(parts.items[0], &band->low_hz) &&
                   sb_parse_number(parts.items[1], &band->high_hz) && band->low_hz >= 0 &&
                   band->low_hz < band->high_hz,
               "expected LOW/HIGH in Hz, such as 0.5/2");
    return SB_OK;
}

static void format_band(sb_text *text, const sb_option *row, const void *value)
{
    (void)row;
    const sb_band *band = value;
    if (band->high_hz > 0)
        sb_append(text, "%.15g/%.15g", band->low_hz, band->high_hz);
}

const sb_option_type sb_band_type = {"band", "F1/F2", parse_band, format_band};

static sb_status parse_directions(sb_pool *pool, const sb_option *row, const char *text,
                                  void *value)
{
    sb_strings waves, parts;
    SB_TRY(sb_split_text(pool, text, ",", &waves));
    sb_direction *items = SB_NEW(pool, waves.count, sb_direction);
    SB_TRY(pool->status);
    for (int64_t i = 0; i < waves.count; i++) {
        sb_direction *wave = &items[i];
        SB_TRY(sb_split_text(pool, waves.items[i], "/", &parts));
        SB_REQUIRE(pool->context,
                   parts.count > 1 && sb_parse_number(parts.items[0], &wave->back_azimuth_deg) &&
                       sb_slowness_type.parse(pool, row, strchr(waves.items[i], '/') + 1,
                                              &wave->slowness_s_per_km) == SB_OK,
                   "expected BACK_AZIMUTH/SLOWNESS, such as 40/0.3");
    }
    *(sb_directions *)value = (sb_directions){items, waves.count};
    return SB_OK;
}

static void format_directions(sb_text *text, const sb_option *row, const void *value)
{
    (void)row;
    const sb_directions *waves = value;
    for (int64_t i = 0; i < waves->count; i++) {
        sb_append_exactly(text, i ? "," : "", waves->items[i].back_azimuth_deg);
        sb_append_exactly(text, "/", waves->items[i].slowness_s_per_km);
    }
}

const sb_option_type sb_directions_type = {"directions", "DEG/S,...", parse_directions,
                                           format_directions, .repeatable = true};

static sb_status parse_grid(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    sb_strings parts;
    int64_t sides[2];
    SB_TRY(sb_split_text(pool, text, "xX", &parts));
    for (int i = 0; i < 2; i++)
        SB_REQUIRE(pool->context,
                   parts.count == 2 &&
                       sb_count_type.parse(pool, row, parts.items[i], &sides[i]) == SB_OK &&
                       sides[i] <= INT16_MAX,
                   "expected ROWSxCOLUMNS, such as 2x4");
    *(sb_grid_shape *)value = (sb_grid_shape){(int)sides[0], (int)sides[1]};
    return SB_OK;
}

static void format_grid(sb_text *text, const sb_option *row, const void *value)
{
    (void)row;
    const sb_grid_shape *grid = value;
    if (grid->rows > 0)
        sb_append(text, "%dx%d", grid->rows, grid->columns);
}

const sb_option_type sb_grid_type = {"grid", "PxQ", parse_grid, format_grid};

typedef struct {
    sb_pool *pool;
    const sb_option_type *element;
    double *items;
    int64_t count, capacity;
} number_list;

/* One number, or FROM:TO:STEP, which includes TO if the steps reach it. */
static sb_status add_numbers(number_list *list, const char *text)
{
    SB_POOL(scratch, list->pool->context);
    sb_strings parts;
    double range[3] = {0, 0, 1};
    SB_TRY(sb_split_text(&scratch, text, ":", &parts));
    SB_REQUIRE(scratch.context, parts.count == 1 || parts.count == 3, "a range is FROM:TO:STEP");
    const char *last = parts.items[parts.count - 1], *velocity = strcasestr(last, "m/s");
    const char *unit =
        velocity ? velocity - (velocity > last && tolower((unsigned char)velocity[-1]) == 'k')
                 : strcasestr(last, "s/");
    for (int i = 0; i < parts.count; i++) { /* a unit after a range is that of all three parts */
        const bool bare = unit && !strchr(parts.items[i], '/');
        SB_REQUIRE(scratch.context, bare || !velocity == !strcasestr(parts.items[i], "m/s"),
                   "a range is of slownesses or of velocities, and not of both");
        const char *part = sb_format(&scratch, "%s%s", parts.items[i], bare ? unit : "");
        SB_TRY(scratch.status);
        SB_TRY(list->element->parse(&scratch, NULL, part, &range[i]));
        range[i] = velocity ? 1 / range[i] : range[i]; /* its steps are even in velocity */
    }
    const double steps = parts.count == 1 ? 0 : floor((range[1] - range[0]) / range[2] + 1e-9);
    SB_REQUIRE(scratch.context, steps >= 0 && range[2] != 0,
               "the step does not lead from FROM to TO");
    SB_REQUIRE(scratch.context, steps < LONGEST_RANGE, "a range may hold at most %d values",
               LONGEST_RANGE);
    const int64_t count = (int64_t)steps + 1;
    list->items =
        sb_grow(list->pool, list->items, &list->capacity, list->count + count, sizeof(double));
    SB_TRY(list->pool->status);
    SB_REQUIRE(scratch.context, !velocity || steps == 0 || range[0] * range[1] > 0,
               "a range of velocities cannot pass through 0");
    for (int64_t i = 0; i < count; i++)
        list->items[list->count++] = pow(range[0] + (double)i * range[2], velocity ? -1 : 1);
    return SB_OK;
}

static bool may_have_decimal_comma(const char *line)
{
    const char *comma = strchr(line, ',');
    return comma && comma[1] && !strchr(comma + 1, ',') && !strpbrk(line, ". \t");
}

/* Numbers parted by white space or commas. "#" starts a comment. */
static sb_status add_file(number_list *list, const char *path)
{
    SB_POOL(scratch, list->pool->context);
    char *rest;
    SB_TRY(sb_read_text(&scratch, path, &rest));
    for (long long number = 1; rest; number++) {
        char *line = strsep(&rest, "\n");
        line[strcspn(line, "#")] = '\0';
        line = sb_trim(line);
        const bool one_of_many = list->count > 0 || (rest && rest[strspn(rest, " \t\n")]);
        SB_REQUIRE(
            scratch.context, !(one_of_many && may_have_decimal_comma(line)),
            "line %lld, '%s', may be two numbers or one with a decimal comma: write decimals "
            "with a point, and part numbers with a space",
            number, line);
        while (line) {
            const char *word = strsep(&line, " \t,");
            if (*word && add_numbers(list, word) != SB_OK)
                return SB_FAIL(scratch.context, SB_INVALID, "line %lld, '%s': %s", number, word,
                               sb_context_error(scratch.context));
        }
    }
    SB_REQUIRE(scratch.context, list->count > 0, "the file holds no numbers");
    return SB_OK;
}

/* "0,06" is a list of 0 and 6, but nobody writes 6 that way. */
static bool has_decimal_comma(const char *value)
{
    const char *comma = strstr(value, ",0");
    return comma && isdigit((unsigned char)comma[2]) && !value[strspn(value, "+-0123456789, ")];
}

static sb_status parse_list(number_list list, const char *text, sb_numbers *numbers)
{
    SB_REQUIRE(list.pool->context, !has_decimal_comma(text),
               "this seems to have a decimal comma: write decimals with a point");
    sb_strings parts;
    SB_TRY(sb_split_text(list.pool, text, ",", &parts));
    sb_status status = SB_OK;
    for (int64_t i = 0; i < parts.count && status == SB_OK; i++)
        status = add_numbers(&list, parts.items[i]);
    if (status == SB_INVALID && access(text, F_OK) == 0) {
        list.count = 0;
        status = add_file(&list, text);
    } else if (status == SB_INVALID && !strchr(text, ':')) {
        sb_set_error(
            list.pool->context,
            "%s; give a list such as 2,1, a range FROM:TO:STEP, or a text file that exists",
            sb_context_error(list.pool->context));
    }
    *numbers = (sb_numbers){list.items, list.count};
    return status;
}

static sb_status parse_numbers(sb_pool *pool, const sb_option *row, const char *text, void *value)
{
    (void)row;
    return parse_list((number_list){.pool = pool, .element = &sb_number_type}, text, value);
}

static sb_status parse_slownesses(sb_pool *pool, const sb_option *row, const char *text,
                                  void *value)
{
    (void)row;
    return parse_list((number_list){.pool = pool, .element = &sb_slowness_type}, text, value);
}

static void format_numbers(sb_text *text, const sb_option *row, const void *value)
{
    (void)row;
    const sb_numbers *numbers = value;
    for (int64_t i = 0; i < numbers->count; i++)
        sb_append_exactly(text, i ? "," : "", numbers->items[i]);
}

const sb_option_type sb_numbers_type = {"numbers", "LIST", parse_numbers, format_numbers};
const sb_option_type sb_slownesses_type = {"slownesses", "LIST", parse_slownesses, format_numbers};
