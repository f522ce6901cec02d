// The time that relative dates are measured from. Input and changes move it on, so an idle window runs no timer.
class Clock {
  now = $state(Date.now());

  advance(): void {
    this.now = Date.now();
  }
}

export const clock = new Clock();
