// A double tap counts once. Its second half would land on whatever has taken the first button's place.

const [SOON_MS, NEAR_PX] = [600, 24];
let last = { timeStamp: -SOON_MS };

addEventListener("click", (event) => {
  const byKey = event.detail === 0;
  if (byKey || !event.target.closest("button, .button") || event.target.closest("#safety")) return;
  const near = Math.hypot(event.clientX - last.clientX, event.clientY - last.clientY) < NEAR_PX;
  if (near && event.timeStamp - last.timeStamp < SOON_MS) {
    event.preventDefault();
    event.stopPropagation();
  } else last = event;
}, true);

// So does a key that is held down.
addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && event.target.matches("button") && event.preventDefault());
