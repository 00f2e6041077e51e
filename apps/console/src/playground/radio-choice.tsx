interface Props {
  label: string;
  names: string[];
  chosen: string | undefined;
  choose: (name: string | undefined) => void;
}

/** One of the call's radios, or none. */
export function RadioChoice({ label, names, chosen, choose }: Props) {
  return (
    <div class="radio-choice" role="radiogroup" aria-label={label}>
      <strong>{label}</strong>
      <span>
        {[undefined, ...names].map((name) => (
          <label key={name ?? ''}>
            <input type="radio" name={label} checked={name === chosen} onChange={() => choose(name)} />
            {name ?? 'Off'}
          </label>
        ))}
      </span>
    </div>
  );
}
