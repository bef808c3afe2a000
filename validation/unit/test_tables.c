/* Tables, times and names as people write them. */
#include "check.h"

#include "record/geodesy.h"
#include "record/ids.h"
#include "tables/table.h"

#include <string.h>

enum { ID, DELAY, GAIN };
static const sb_unit times[] = {{"s", 1}, {"ms", 1e-3}, {0}};
static const sb_field fields[] = {
    {SB_ID_HEADINGS, .text = true}, {"delay static", times}, {"gain", .optional = true}};

static sb_status read_delays(sb_pool *pool, const char *text, sb_table **table, sb_numbers *delays)
{
    SB_TRY(sb_table_parse(pool, "t.csv", text, &(sb_layout){fields, 3, 3}, table));
    return sb_table_numbers(pool, *table, DELAY, delays);
}

static void every_spelling_gives_the_same_table(void **state)
{
    static const char *const spellings[] = {
        "id,delay\nA1,0.25\nB2,-1250.5\n",
        "A1 0.25\nB2 -1250.5",
        "A1, 0.25\nB2, -1250.5\n",
        "Statics\n\nA1;0,25\nB2;-1250,5\n",
        ("Station delays, second survey\n,,\nNote,STATIC (s),Station\n\"a, \"\"b\"\"\n "
         "c\",.25,A1\n,,\n,\"-1,250.5\",B2\n"),
        "sep=;\nDelay ; Name ;\n0,25;A1;\n\u22121.250,5;B2;\n;;\nTotal;;\n",
        "id;delay\nA1;0,25\nB2;-1\u00A0250,5\n",
        ("# station and delay were picked by eye\n#id delay_ms\nA1 250 # late\n# B2 3\nB2 "
         "-1250500\n"),
        "id\tdelay\nA1\t\t0.25\nB2\t\t-1.2505e3\n",
        "id\tremark\tdelay\nA1\tnorth field\t0.25\nB2\t\t-1250.5\n",
        "id delay [ms] remark\nA1 250 north field\nB2 -1250500 -\n",
        "id,delay\n,ms\nA1,250\nid,delay\nB2,-1250500\n",
        "id,delay\nA1,250 ms\nB2,-1250.5s\n",
        "```\n| id | delay |\n|---|---|\n| A1 | 0.25 |\n| B2 | -1250.5 |\n```\n",
    };
    for (int i = 0; i < SB_COUNT(spellings); i++) {
        SB_POOL(pool, *state);
        sb_table *table = NULL;
        sb_numbers delays = {0};
        if (read_delays(&pool, spellings[i], &table, &delays) != SB_OK || delays.count != 2) {
            fail_msg("%s\n%s", spellings[i], sb_context_error(*state));
            return;
        }
        assert_string_equal(sb_table_text(table, 0, ID), "A1");
        assert_string_equal(sb_table_text(table, 1, ID), "B2");
        assert_true(fabs(delays.items[0] - 0.25) + fabs(delays.items[1] + 1250.5) < 1e-9);
    }
}

static void doubtful_tables_are_refused_by_line(void **state)
{
    static const char *const cases[][2] = {
        {"id;delay\nA;0.5\nB;1,234\n", "line 3: the delay \"1,234\" is ambiguous"},
        {"id;delay\nA;0,5\nB;1.234\n", "line 3: the delay \"1.234\" is ambiguous"},
        {"id,delay\nA,0,5\n", "line 2: this row has 3 cells"},
        {"id gain delay\nA 0.5\n", "line 2: this row has 2 cells"},
        {"id,delay\n\nA,\n", "line 3: the delay \"\" is missing"},
        {"id,delay\nA,#REF!\n", "line 2: the delay \"#REF!\" is not a number"},
        {"id,delay\nA,1e999\n", "is not a number"},
        {"id,delay\nA,5-\n", "is not a number"},
        {"id,delay\nA,5 ms\nB,3\n", "line 3: the delay \"3\" is unlike"},
        {"id,delay (ticks)\nA,5\n", "the unit of \"delay (ticks)\""},
        {"id,delay,Delay\nA,1,2\n", "columns 2 and 3"},
        {"id,shift\nA,1\n", "line 1: a column is missing"},
        {"who,shift\nA,1\n", "line 1: this is neither a known header"},
        {"A,0.x5\nB,1\n", "line 1: this is neither a known header"},
        {"id,delay\n", "no rows"},
        {"\n", "is empty"},
    };
    for (int i = 0; i < SB_COUNT(cases); i++) {
        SB_POOL(pool, *state);
        sb_table *table;
        sb_numbers delays;
        if (read_delays(&pool, cases[i][0], &table, &delays) != SB_INVALID ||
            !strstr(sb_context_error(*state), cases[i][1]))
            fail_msg("%s\n%s", cases[i][0], sb_context_error(*state));
    }
}

static void the_closest_name_is_matched(void **state)
{
    SB_POOL(pool, *state);
    sb_channel channels[] = {
        {"XX.A.00.BHZ"}, {"XX.A.10.BHZ"}, {"XX.B..BHZ"}, {".00007.."}, {"YY.C..BHZ"}};
    const sb_source source = {.channel_count = 5, .channels = channels};
    const int64_t expected[] = {0, 1, 2, 3, -1};
    int64_t rows[5];
    sb_table *table = NULL;
    sb_numbers delays;
    assert_int_equal(
        read_delays(&pool, "a 1\nXX.A.10 1\nxx.b.--.bhz 1\n7 1\nXX.C 1\n", &table, &delays), SB_OK);
    assert_int_equal(sb_table_match(table, ID, &source, rows), SB_OK);
    assert_memory_equal(rows, expected, sizeof rows);
    assert_int_equal(read_delays(&pool, "B 1\nb 2\n", &table, &delays), SB_OK);
    assert_int_equal(sb_table_match(table, ID, &source, rows), SB_INVALID);
    assert_non_null(strstr(sb_context_error(*state), "lines 1 and 2"));
}

static void dates_with_one_meaning_are_read(void **state)
{
    (void)state;
    static const char *const same[] = {
        "2012-08-14T02:30:00Z", "2012/8/14 2:30",        "20120814T023000",
        "2012-227T02:30",       "14.08.2012 02:30",      "14/08/2012 02:30",
        "8/14/2012 2:30",       "14 Aug 2012 02:30 UTC", "August 14, 2012 03:30+01:00"};
    static const char *const refused[] = {"08/09/2012", "13/14/2012", "20120814",   "2012/227",
                                          "2011-366",   "2012-02-30", "2012-08-145"};
    sb_utc time = 0;
    for (int i = 0; i < SB_COUNT(same); i++)
        if (!sb_utc_parse(same[i], &time) || time != 1344911400 * SB_SECOND)
            fail_msg("%s", same[i]);
    for (int i = 0; i < SB_COUNT(refused); i++)
        if (sb_utc_parse(refused[i], &time))
            fail_msg("%s", refused[i]);
    assert_true(sb_utc_parse_bound("2599-12-31T23:59:59", &time) && time == INT64_MAX);
}

static void positions_turn_back_into_sites(void **state)
{
    const sb_site sites[] = {{SB_GEOGRAPHIC, 171, -52, 0.1}, {SB_GEOGRAPHIC, -165, -38, 0.3}};
    sb_channel channels[] = {{"A"}, {"B"}};
    sb_source source = {.channel_count = 2, .channels = channels};
    assert_int_equal(sb_place_channels(*state, &source, sites, NULL), SB_OK);
    for (int k = 0; k < 2; k++) {
        const sb_site site = sb_site_at(&source, channels[k].position_km);
        assert_true(hypot(site.east - sites[k].east, site.north - sites[k].north) < 1e-10);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_spelling_gives_the_same_table),
        cmocka_unit_test(doubtful_tables_are_refused_by_line),
        cmocka_unit_test(the_closest_name_is_matched),
        cmocka_unit_test(dates_with_one_meaning_are_read),
        cmocka_unit_test(positions_turn_back_into_sites),
    };
    return cmocka_run_group_tests(tests, create_context, destroy_context);
}
