/** Replaces properties of the product or the platform from outside, until `undo`. */
export class Patches {
  private readonly undos: (() => void)[] = [];

  set(target: object, name: string, value: unknown): void {
    if (!(name in target)) throw new Error(`There is no ${name} to replace`);
    const own = Object.getOwnPropertyDescriptor(target, name);
    this.undos.push(() =>
      own ? Object.defineProperty(target, name, own) : Reflect.deleteProperty(target, name),
    );
    Object.defineProperty(target, name, { value, configurable: true, writable: true });
  }

  /** `around` gets a function that runs the real method, then the object, then the arguments. */
  wrap<Name extends string, Target extends Record<Name, (...args: never[]) => unknown>>(
    target: Target,
    name: Name,
    around: (real: Target[Name], self: Target, ...args: Parameters<Target[Name]>) => unknown,
  ): void {
    const real = target[name];
    this.set(target, name, function (this: Target, ...args: Parameters<Target[Name]>) {
      return around(real.bind(this) as Target[Name], this, ...args);
    });
  }

  undo(): void {
    for (const undo of this.undos.splice(0).reverse()) undo();
  }
}
