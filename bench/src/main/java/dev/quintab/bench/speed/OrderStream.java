package dev.quintab.bench.speed;

import java.util.SplittableRandom;

/**
 * A seeded stream of an order book's events, with the answer that a map must give to each. The map
 * goes from an order's id to its number, which stands for its position in a pool of orders.
 *
 * <p>The stream opens with new orders alone, until the book is full. From then on, new orders
 * balance cancels and executions, and most events concern a recent order.
 */
final class OrderStream {
  static final byte NEW = 0;
  static final byte CANCEL = 1;
  static final byte EXECUTION = 2;
  static final byte LOOKUP = 3;

  /** The answer for an id that is not in the book. */
  static final long ABSENT = -1;

  private static final long FIRST_ID = 7_100_000_000L;

  /** Ids rise by up to this much, since other books draw on the same sequence. */
  private static final int LARGEST_GAP = 16;

  /** How many of the latest orders count as recent. */
  private static final int RECENT = 10_000;

  /** Draws among the recent orders for a live one, before any live order is taken instead. */
  private static final int RECENT_DRAWS = 4;

  final byte[] kinds;
  final long[] ids;

  /** The number of each event's order, or {@link #ABSENT} for a lookup of one that has gone. */
  final int[] orders;

  private final SplittableRandom random;
  private final long[] idOfOrder;

  /** For each order, its index in {@code live}, or -1 once it has gone. */
  private final int[] liveIndex;

  private final int[] live;
  private int liveCount;
  private int issued;

  /** Makes {@code depth} opening orders, and then {@code events} in the steady state. */
  OrderStream(long seed, int depth, int events) {
    int length = depth + events;
    random = new SplittableRandom(seed);
    kinds = new byte[length];
    ids = new long[length];
    orders = new int[length];
    idOfOrder = new long[length];
    liveIndex = new int[length];
    live = new int[length];
    for (int at = 0; at < length; at++) {
      byte kind = at < depth ? NEW : nextKind(depth);
      int order =
          switch (kind) {
            case NEW -> issue();
            case LOOKUP -> random.nextBoolean() ? recentOrder() : live[random.nextInt(liveCount)];
            default -> retire();
          };
      kinds[at] = kind;
      ids[at] = idOfOrder[order];
      orders[at] = kind == LOOKUP && liveIndex[order] < 0 ? (int) ABSENT : order;
    }
  }

  /** The orders in the book after the last event. */
  int liveOrders() {
    return liveCount;
  }

  /** Of 100 events, about 45 are new, 40 cancels, 5 executions and 10 lookups. */
  private byte nextKind(int depth) {
    int draw = random.nextInt(100);
    int added = liveCount < depth ? 47 : 43;
    if (draw < added || liveCount == 0) {
      return NEW;
    }
    if (draw < 85) {
      return CANCEL;
    }
    return draw < 90 ? EXECUTION : LOOKUP;
  }

  private int issue() {
    idOfOrder[issued] =
        issued == 0 ? FIRST_ID : idOfOrder[issued - 1] + 1 + random.nextInt(LARGEST_GAP);
    liveIndex[issued] = liveCount;
    live[liveCount++] = issued;
    return issued++;
  }

  private int recentOrder() {
    return issued - 1 - random.nextInt(Math.min(issued, RECENT));
  }

  private int retire() {
    int index = -1;
    for (int draw = 0; draw < RECENT_DRAWS && index < 0; draw++) {
      index = liveIndex[recentOrder()];
    }
    if (index < 0) {
      index = random.nextInt(liveCount);
    }
    int order = live[index];
    live[index] = live[--liveCount];
    liveIndex[live[index]] = index;
    liveIndex[order] = -1;
    return order;
  }
}
