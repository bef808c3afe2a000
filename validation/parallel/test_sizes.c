/* Ownership and messages past 2^31 elements. */
#include "check.h"

#include "parallel/communicator.h"
#include "parallel/share.h"
#include "parallel/turn.h"

#include <sys/mman.h>

static const int64_t HUGE_COUNT = ((int64_t)5 << 40) + 12345;

static void shares_of_a_huge_count_tile_it(void **state)
{
    (void)state;
    for (int64_t owners = 1; owners <= 2000; owners = 3 * owners + 1) {
        int64_t next = 0;
        for (int64_t owner = 0; owner < owners; owner++) {
            const sb_range share = sb_share(HUGE_COUNT, owners, owner);
            assert_int_equal(share.first, next);
            assert_true(share.count > INT32_MAX);
            next = sb_end(share);
        }
        assert_int_equal(next, HUGE_COUNT);
    }
}

static void a_cycle_finds_huge_indices_and_counts_them_all(void **state)
{
    (void)state;
    const sb_cycle cycle = {96, 7};
    int64_t total = 0;
    for (int64_t owner = 0; owner < cycle.owners; owner++)
        total += sb_cycle_count(cycle, HUGE_COUNT, owner);
    assert_int_equal(total, HUGE_COUNT);
    for (int64_t item = INT32_MAX - 1; item < HUGE_COUNT; item = 3 * item + 1) {
        const int64_t owner = sb_cycle_owner(cycle, item), local = sb_cycle_local(cycle, item);
        assert_int_equal(owner, item / 96 % 7);
        assert_int_equal(local, sb_cycle_count(cycle, item, owner));
        assert_int_equal(sb_cycle_global(cycle, owner, local), item);
    }
}

static void a_product_that_overflows_is_never_allocated(void **state)
{
    SB_POOL(pool, *state);
    assert_int_equal(sb_product(INT64_C(1) << 31, 6), INT64_C(3) << 32);
    assert_null(sb_allocate(&pool, INT64_C(1) << 40, INT64_C(1) << 24));
    assert_int_equal(pool.status, SB_FAILED);
}

static void a_turn_is_kept_under_two_to_the_31_values(void **state)
{
    SB_POOL(pool, *state);
    const int64_t channels = 90000, bins = 3000;
    sb_grid grid;
    sb_turn turn;
    assert_ok(*state, sb_grid_create(&pool, (sb_grid_shape){1, 1}, &grid));
    const int64_t widest = sb_turn_widest(&grid, channels, bins);
    const int64_t reals = 2 * channels * bins / sb_ranks(*state);
    assert_true(reals * widest <= INT32_MAX && reals * (widest + 1) > INT32_MAX);
    const sb_turn_shape shape = {SB_SINGLE, channels, bins, widest + 1};
    assert_int_equal(sb_turn_create(&pool, &grid, shape, &turn), SB_INVALID);
}

/* MPI's profiling interface lets these stand in for the real calls, so no bytes need move. */
static struct {
    bool counting;
    const char *next;
    int64_t values;
} seen;

static int count_message(const void *buffer, int count, MPI_Datatype type)
{
    int bytes = 0;
    MPI_Type_size(type, &bytes);
    assert_true(count > 0 && buffer == seen.next);
    seen.next += (int64_t)count * bytes;
    seen.values += count;
    return MPI_SUCCESS;
}

int MPI_Bcast(void *buffer, int count, MPI_Datatype datatype, int root, MPI_Comm comm)
{
    return seen.counting ? count_message(buffer, count, datatype)
                         : PMPI_Bcast(buffer, count, datatype, root, comm);
}

int MPI_Allreduce(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                  MPI_Comm comm)
{
    return seen.counting ? count_message(recvbuf, count, datatype)
                         : PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm);
}

static void long_messages_are_split_without_a_gap(void **state)
{
    const int64_t count = ((int64_t)1 << 32) + 5, bytes = count * (int64_t)sizeof(float);
    char *untouched =
        mmap(NULL, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    assert_true(untouched != MAP_FAILED);
    seen.counting = true;
    seen.next = untouched;
    sb_sum_reals(*state, SB_SINGLE, untouched, count);
    seen.next = untouched;
    sb_broadcast(*state, 0, untouched, bytes);
    seen.counting = false;
    munmap(untouched, bytes);
    assert_int_equal(seen.values, count + bytes);
}

static int create_distributed_context(void **state)
{
    return create_context(state) || sb_context_distribute(*state, MPI_COMM_WORLD) != SB_OK;
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shares_of_a_huge_count_tile_it),
        cmocka_unit_test(a_cycle_finds_huge_indices_and_counts_them_all),
        cmocka_unit_test(a_product_that_overflows_is_never_allocated),
        cmocka_unit_test(a_turn_is_kept_under_two_to_the_31_values),
        cmocka_unit_test(long_messages_are_split_without_a_gap),
    };
    MPI_Init(&argc, &argv);
    const int failed = cmocka_run_group_tests(tests, create_distributed_context, destroy_context);
    MPI_Finalize();
    return failed;
}
