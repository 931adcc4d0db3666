module consumer {
  requires dev.quintab;
}
