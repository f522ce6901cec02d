// The programs that wait for the user. They are followed while the vault is locked too.
import { call, listen } from "../backend";
import type { Answer, Prompt } from "../bindings";

export class Requests {
  prompt = $state.raw<Prompt | null>(null);
  #asked = 0;

  /** Follows them until the returned function is called. */
  follow(): () => void {
    void this.#refresh();
    return listen((event) => {
      if (event.type === "requests") void this.#refresh();
    });
  }

  async answer(requests: number[], answer: Answer): Promise<void> {
    await call("answer_prompt", { requests, answer });
    await this.#refresh();
  }

  async #refresh(): Promise<void> {
    const asked = ++this.#asked;
    const prompt = await call("get_prompt", {});
    if (asked === this.#asked) this.prompt = prompt;
  }
}
