interface Appointment {
  jobId: number;
  at: number;
}

/** The times at which jobs change, so that catching up with the clock looks only at those that are due. */
export class Agenda {
  /** Latest first. */
  private readonly appointments: Appointment[] = [];

  add(appointment: Appointment): void {
    let [low, high] = [0, this.appointments.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.appointments[middle]?.at ?? 0) > appointment.at) low = middle + 1;
      else high = middle;
    }
    this.appointments.splice(low, 0, appointment);
  }

  takeDue(now: number): Appointment | undefined {
    return (this.appointments.at(-1)?.at ?? Infinity) <= now ? this.appointments.pop() : undefined;
  }
}
