package dev.quintab.bench.speed;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.bench.speed.OrderBookTrial.Book;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class OrderBookTrialTest {
  private static final int DEPTH = 20_000;

  @Test
  void theStreamHasRisingIdsAndASteadyDepth() {
    OrderStream stream = new OrderStream(1, DEPTH, 10 * DEPTH);
    Map<Long, Integer> book = new HashMap<>();
    long latest = 0;
    for (int at = 0; at < stream.ids.length; at++) {
      long id = stream.ids[at];
      switch (stream.kinds[at]) {
        case OrderStream.NEW -> {
          assertTrue(id > latest);
          latest = id;
          assertNull(book.put(id, stream.orders[at]));
        }
        case OrderStream.LOOKUP -> assertEquals(book.getOrDefault(id, -1), stream.orders[at]);
        default -> assertEquals(book.remove(id), stream.orders[at]);
      }
      assertTrue(at < DEPTH || Math.abs(book.size() - DEPTH) < DEPTH / 100);
    }
    assertEquals(book.size(), stream.liveOrders());
    assertArrayEquals(stream.ids, new OrderStream(1, DEPTH, 10 * DEPTH).ids);
  }

  @ParameterizedTest
  @ValueSource(strings = {"agrona", "quintab", "quintab-tuned"})
  void rightAnswersPass(String contender) {
    try (Book book = OrderBookTrial.book(contender, DEPTH)) {
      assertTrue(OrderBookTrial.run(book, DEPTH)[OrderBookTrial.BYTES] > 2 * Long.BYTES);
    }
  }

  @Test
  void aWrongAnswerFails() {
    try (Book book = OrderBookTrial.book("quintab", DEPTH)) {
      book.put(new OrderStream(1, 1, 0).ids[0], 5);
      assertThrows(IllegalStateException.class, () -> OrderBookTrial.run(book, DEPTH));
    }
  }
}
