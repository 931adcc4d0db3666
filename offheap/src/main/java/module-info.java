/** An off-heap {@code long} to {@code long} hash index. Start at {@link dev.quintab.Quintab}. */
module dev.quintab {
  requires dev.quintab.core;
  requires static org.agrona;
  requires static org.jspecify;
  requires static chronicle.bytes;
  requires static chronicle.core;

  exports dev.quintab;
}
