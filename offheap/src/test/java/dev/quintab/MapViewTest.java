package dev.quintab;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.google.common.collect.testing.Helpers;
import com.google.common.collect.testing.MapTestSuiteBuilder;
import com.google.common.collect.testing.SampleElements;
import com.google.common.collect.testing.TestMapGenerator;
import com.google.common.collect.testing.features.CollectionFeature;
import com.google.common.collect.testing.features.CollectionSize;
import com.google.common.collect.testing.features.MapFeature;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import junit.framework.TestResult;
import junit.framework.TestSuite;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class MapViewTest {
  @ParameterizedTest
  @EnumSource(Probing.class)
  void passesGuavasMapSuite(Probing probing) {
    TestSuite suite =
        MapTestSuiteBuilder.using(new Generator(Support.seeded(probing)))
            .named("asMap")
            .withFeatures(
                MapFeature.GENERAL_PURPOSE,
                MapFeature.ALLOWS_ANY_NULL_QUERIES,
                MapFeature.FAILS_FAST_ON_CONCURRENT_MODIFICATION,
                CollectionFeature.SUPPORTS_ITERATOR_REMOVE,
                CollectionSize.ANY)
            .createTestSuite();
    assertPasses(suite);
  }

  @Test
  void aConcurrentIndexPassesGuavasConcurrentMapSuite() {
    assertPasses(
        com.google.common.collect.testing.ConcurrentMapTestSuiteBuilder.using(
                new Generator(Support.seeded(Probing.BLOCKED).concurrent(true)))
            .named("concurrent")
            .withFeatures(
                MapFeature.GENERAL_PURPOSE,
                MapFeature.ALLOWS_ANY_NULL_QUERIES,
                CollectionFeature.SUPPORTS_ITERATOR_REMOVE,
                CollectionSize.ANY)
            .createTestSuite());
  }

  private static void assertPasses(TestSuite suite) {
    TestResult result = new TestResult();
    suite.run(result);
    assertEquals(List.of(), Collections.list(result.errors()));
    assertEquals(List.of(), Collections.list(result.failures()));
    assertTrue(result.runCount() > 800, "tests=" + result.runCount());
  }

  @Test
  void copiedEntriesStayDistinctAndStreamsAgree() {
    try (LongIndex index = Support.fill(Quintab.builder().build(), 1000)) {
      assertEquals(
          Support.filled(1000).entrySet(),
          new HashSet<>(new ArrayList<>(index.asMap().entrySet())));
      assertArrayEquals(index.keys().map(key -> 3 * key).toArray(), index.values().toArray());
      assertEquals(499_500, index.keys().parallel().sum());
    }
  }

  private record Generator(Quintab.Builder builder) implements TestMapGenerator<Long, Long> {
    @Override
    public SampleElements<Map.Entry<Long, Long>> samples() {
      return new SampleElements<>(
          Helpers.mapEntry(0L, -1L),
          Helpers.mapEntry(-1L, 0L),
          Helpers.mapEntry(Long.MIN_VALUE, 1L),
          Helpers.mapEntry(1L, Long.MAX_VALUE),
          Helpers.mapEntry(Long.MAX_VALUE, 5L));
    }

    @Override
    public Map<Long, Long> create(Object... entries) {
      Map<Long, Long> map = builder.build().asMap();
      for (Object each : entries) {
        Map.Entry<?, ?> entry = (Map.Entry<?, ?>) each;
        map.put((Long) entry.getKey(), (Long) entry.getValue());
      }
      return map;
    }

    @Override
    @SuppressWarnings("unchecked")
    public Map.Entry<Long, Long>[] createArray(int length) {
      return (Map.Entry<Long, Long>[]) new Map.Entry<?, ?>[length];
    }

    @Override
    public Iterable<Map.Entry<Long, Long>> order(List<Map.Entry<Long, Long>> inserted) {
      return inserted;
    }

    @Override
    public Long[] createKeyArray(int length) {
      return new Long[length];
    }

    @Override
    public Long[] createValueArray(int length) {
      return new Long[length];
    }
  }
}
