// Sources as a user types them, told apart by the declaration of their kinds.
import { sources } from "settings.json";
import { call } from "./api";
import { byId, element, labelled } from "./dom";
import type { ListRadiosResponse, Radio, Source, SourceKind } from "./messages";

/** The entry of a list of sources that stands for an address to type. */
export const INSTRUMENT = "instrument";

const kindOf = (typed: string): SourceKind =>
  sources.find(({ name, prefix }) => typed === name || prefix.some((one) => typed.startsWith(one)))
    ?? sources[sources.length - 1];

export const sourceKindOf = (typed: string): string => kindOf(typed).name;

export const isLive = (typed: string): boolean => kindOf(typed).live;

/** Of anything but a file. */
export function nameSource(typed: string): Source {
  const { field, keepsPrefix, prefix } = kindOf(typed);
  return { [field[0]]: keepsPrefix ? typed : typed.slice(prefix[0].length) };
}

/** The reverse. It is empty for a file. */
export function typedSource(source: Source = {}): string {
  for (const { field, keepsPrefix, prefix } of sources.slice(0, -1)) {
    const value = source[field[0] as keyof Source];
    if (value) return `${keepsPrefix ? "" : prefix[0]}${value}`;
  }
  return "";
}

/** Adds them to the form's list. Only FindRadios searches. */
export async function listRadios(method: "KnownRadios" | "FindRadios"): Promise<Radio[]> {
  const { radios } = await call<ListRadiosResponse>(method);
  const known = [...byId("radios").querySelectorAll("option")].map(({ value }) => value);
  for (const { address, name } of radios.filter((radio) => !known.includes(radio.address))) {
    byId("radios").append(new Option(name ? `${name} (${address})` : address, address));
  }
  return radios;
}

/** The scenes and radios of the form's list. */
export function knownSources(): Record<string, string> {
  const options = document.querySelectorAll<HTMLOptionElement>("#scenes option, #radios option");
  return Object.fromEntries([...options].map(({ value, text }) =>
    [value, sourceKindOf(value) === "scene" ? `Simulated: ${text}` : text]));
}

/** Goes under a list of sources, and takes an instrument's address. */
export class AddressRows {
  readonly input = element("input", { name: "address", placeholder: "TCPIP::HOST::INSTR" });
  private readonly row = labelled("Address", this.input);
  private readonly warning = element("p", { className: "warning" });
  readonly rows = element("div", {}, this.row, this.warning);

  constructor(private readonly list: HTMLSelectElement) {}

  refresh(): void {
    const { warning } = kindOf(this.list.value);
    this.row.hidden = this.list.value !== INSTRUMENT;
    this.warning.hidden = !warning;
    this.warning.textContent = `⚠ ${warning}`;
  }

  /** The list's choice, or else the address. */
  read(): string {
    if (this.list.value !== INSTRUMENT) return this.list.value;
    const typed = this.input.value.trim();
    if (typed !== INSTRUMENT && sourceKindOf(typed) === INSTRUMENT) return typed;
    throw new Error(`Address: give ${kindOf(INSTRUMENT).usage}`);
  }

  /** Chooses it, if it is an instrument's. */
  show(typed: string): boolean {
    if (sourceKindOf(typed) !== INSTRUMENT) return false;
    this.list.value = INSTRUMENT;
    this.input.value = typed;
    return true;
  }
}
