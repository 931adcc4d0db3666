/** The algorithms of Quintab. Internal: any of it may change in any release. */
module dev.quintab.core {
  requires static org.jspecify;
  requires jdk.unsupported;

  exports dev.quintab.core.hash to
      dev.quintab;
  exports dev.quintab.core.layout to
      dev.quintab;
  exports dev.quintab.core.memory to
      dev.quintab;
  exports dev.quintab.core.probing to
      dev.quintab;
}
