/**
 * Keeps one large thing for its next user, until the thread is idle and collects its garbage. Memory outside the heap
 * is otherwise freed only when tens of megabytes of it have piled up.
 */
export class Spare<Thing extends object> {
  private kept: WeakRef<{ thing: Thing | undefined }> | undefined;

  take(): Thing | undefined {
    const box = this.kept?.deref();
    const thing = box?.thing;
    if (box) box.thing = undefined;
    return thing;
  }

  keep(thing: Thing): void {
    // One box, because a thread that never yields holds on to everything that it has weakly referred to.
    const box = this.kept?.deref();
    if (box) box.thing = thing;
    else this.kept = new WeakRef({ thing });
  }
}
